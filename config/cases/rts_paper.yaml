# The paper's case. docs/case.md explains each key, and where each value comes from.
source: rts_gmlc

drop: [oil, hydro, csp, rooftop_pv, condenser, storage]
dc_links: false

scale: {pv: 2}
copies:
  215_PV_1: [316, 313, 307, 303, 123, 213, 324, 318, 313, 216, 309, 301, 104, 303, 121]
  314_PV_4: [123, 321, 116, 221, 321, 215, 221, 312, 213, 320, 207, 309, 213, 113, 314]
  319_PV_1: [218, 316, 320]
  317_WIND_1: [317]

thermal:
  thermal: {stop_cost_share: 0.5, initial_online: true}
  coal: {ramp_mw_per_min: 0.1, initial_online: false}
  nuclear: {must_run: true}
  123_STEAM_3: {initial_online: true}
  223_STEAM_3: {initial_online: true}

batteries:
  battery:
    bus: 316
    power_mw: 1000
    soc_min_mwh: 400
    soc_max_mwh: 4000
    soc_initial_mwh: 2000
    charge_efficiency: 0.85
    discharge_efficiency: 1.0

pure_buses: true
protect: [nuclear]

reserves:
  Spin_Up_R1:
    areas: [1]
    <<: &providers
      providers: [thermal]
      anywhere: [pv, wind, storage]
      exclude: [nuclear, 123_STEAM_3, 223_STEAM_3]
  Spin_Up_R2: {areas: [2], <<: *providers}
  Spin_Up_R3: {areas: [3], <<: *providers}
  Reg_Up: {scale: 1.75, <<: *providers}
