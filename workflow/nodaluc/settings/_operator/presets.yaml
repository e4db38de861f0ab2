# Each system's keys are those of a run. docs/presets.md names the source of every value, and a
# value without a source is left out. No source gives a service's price or a loss's place.
great_britain:
  nominal_hz: 50
  limits:
    nadir_hz: 49.2
    settled_hz: 49.5
    zenith_hz: 50.5
    settled_max_hz: 50.5
    rocof_hz_s: 0.5
    inertia_mws: 120000
  events:
    - {name: reference, bus: largest, loss_mw: 1800}
  services:
    - &containment
      name: dynamic_containment_low
      kind: proportional
      units: [storage]
      dead_band_hz: 0.015
      knee_deviation_hz: 0.2
      knee_share: 0.05
      full_deviation_hz: 0.5
      delay_s: 0.5
      full_output_s: 1
      duration_s: 900
    - {<<: *containment, name: dynamic_containment_high, direction: down}

ireland:
  nominal_hz: 50
  limits:
    nadir_hz: 49
    settled_hz: 49.5
    zenith_hz: 51
    settled_max_hz: 50.5
    rocof_hz_s: 1
    inertia_mws: 23000
    non_synchronous_share: 0.75
  dynamics: {rocof_window_s: 0.5, rocof_method: sliding}
  events:
    - {name: reference, bus: largest, loss_mw: 500}

continental_europe:
  nominal_hz: 50
  limits: {nadir_hz: 49.2, settled_hz: 49.8, zenith_hz: 50.8, settled_max_hz: 50.2}
  dynamics: {dead_band_hz: 0.01}
  events:
    - {name: reference, bus: largest, loss_mw: 3000}
    - {name: reference_load, bus: largest, load_loss_mw: 3000}

nordic:
  nominal_hz: 50
  limits: {nadir_hz: 49, settled_hz: 49.5, zenith_hz: 51, settled_max_hz: 50.5}
  events:
    - {name: reference, bus: largest, loss_mw: 1450}
  services:
    - {name: ffr, kind: step, units: [storage], trigger_hz: 49.7, delay_s: 1.3, duration_s: 30}

ercot:
  nominal_hz: 60
  limits: {nadir_hz: 59.3, inertia_mws: 100000}
  dynamics: {dead_band_hz: 0.017}
  events:
    - {name: reference, bus: largest, loss_mw: 2750}
  services:
    - {name: ffr, kind: step, units: [storage], trigger_hz: 59.85, delay_s: 0.25}
