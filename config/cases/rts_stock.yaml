# RTS-GMLC with every unit, the DC link and its mixed buses. A study on it needs a device
# reactance above zero.
source: rts_gmlc

# The data's PyPI package has the reserve series, but no reserves.csv to say who serves them.
reserves:
  Spin_Up_R1:
    areas: [1]
    <<: &providers
      providers: [thermal, pv, wind, csp]
      exclude: [nuclear]
  Spin_Up_R2: {areas: [2], <<: *providers}
  Spin_Up_R3: {areas: [3], <<: *providers}
  Reg_Up: *providers
  Flex_Up: *providers
