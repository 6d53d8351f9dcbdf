# The duct line with the travel times of the paper's own routes, which are not the shortest, so
# that its makespans compare with the paper's.
version: 1
extends: duct_line

travel:
  human:
    areas: [raw_flanges, raw_bends, flange_shelf, bend_shelf, flange_loading, bend_loading,
            control_panel, product_store, east_aisle, west_aisle]
    ticks:
      - [ 0,  5,  8, 22, 12, 21, 26, 23,  8, 23]
      - [ 5,  0,  9, 21, 12, 20, 26, 22,  9, 23]
      - [ 8,  9,  0, 20,  7, 20, 25, 22,  2, 22]
      - [22, 21, 19,  0, 16,  4,  7,  6, 18,  2]
      - [11, 12,  6, 17,  0, 16, 21, 18,  5, 18]
      - [22, 21, 19,  3, 16,  0,  5,  8, 18,  2]
      - [27, 26, 24,  8, 22,  5,  0, 10, 24,  7]
      - [24, 23, 21,  8, 18,  8, 10,  0, 20,  7]
      - [ 8,  9,  2, 18,  5, 18, 24, 20,  0, 20]
      - [23, 22, 20,  2, 17,  2,  7,  7, 18,  0]
  robot:
    areas: [raw_flanges, raw_bends, flange_shelf, bend_shelf, collection_point, product_store,
            bay_1, bay_2, bay_3, bay_4]
    ticks:
      - [ 0,  4,  8, 24, 13, 22,  5,  5,  3,  4]
      - [ 4,  0,  9, 23, 13, 22,  5,  5,  4,  3]
      - [ 8,  9,  0, 22,  8, 21,  6,  7,  8,  8]
      - [24, 23, 21,  0, 14,  7, 21, 20, 23, 22]
      - [13, 13,  8, 14,  0, 12, 11, 11, 13, 12]
      - [22, 22, 21,  8, 12,  0, 21, 21, 23, 22]
      - [ 5,  5,  6, 22, 11, 20,  0,  4,  4,  5]
      - [ 5,  5,  7, 21, 11, 19,  4,  0,  5,  4]
      - [ 3,  4,  8, 23, 13, 21,  4,  5,  0,  4]
      - [ 4,  3,  8, 23, 12, 21,  5,  4,  4,  0]
