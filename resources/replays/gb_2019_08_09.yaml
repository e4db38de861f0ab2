# Great Britain on 9 August 2019, from National Grid ESO's technical report of 6 September 2019
# and Ofgem's report of January 2020. docs/examples/replay.md says what is assumed.
title: Great Britain, 9 August 2019
start: 2019-08-09 15:52:33.49 # the fault, in UTC
nominal_hz: 50
load_mw: 29000
inertia_mws: 210000
load_damping_per_hz: [0.015, 0.02, 0.025] # not published, so a range is shown
duration_s: 90 # after that, the control room's instructions decide the frequency

losses:
  - {name: embedded generation (vector shift), time_s: 0, loss_mw: 150}
  - {name: Hornsea, time_s: 0.35, loss_mw: 737}
  - {name: Little Barford ST1C, time_s: 0.5, loss_mw: 244}
  - {name: embedded generation (RoCoF), time_s: 0.5, loss_mw: 350}
  - {name: Little Barford GT1A, time_s: 57.5, loss_mw: 210}
  - {name: embedded generation (49 Hz), time_s: 57.5, trigger_hz: 49, loss_mw: 200}
  - {name: Little Barford GT1B, time_s: 84.5, loss_mw: 187}

# 841 MW were delivered as primary response, due within 10 s, and 1,055 MW as secondary response,
# due within 30 s. The two overlap, so the second entry is their difference. The reports give no
# shape: each is assumed to rise evenly until it is due, and to be full at the 49.5 Hz limit.
services:
  - name: primary response
    kind: proportional
    mw: 841
    full_deviation_hz: 0.5
    full_output_s: 10
  - name: secondary response
    kind: proportional
    mw: 214
    full_deviation_hz: 0.5
    delay_s: 10
    full_output_s: 30
  # 931 MW were disconnected, but the transmission system saw its load fall by only 350 MW.
  - {name: load shedding, kind: load_shedding, mw: 350, trigger_hz: 48.8}
