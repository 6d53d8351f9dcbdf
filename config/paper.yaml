# What `taktline reproduce` runs, and the figures of Xue, Li and Zhang (arXiv 2604.12669) that it
# sets beside its own. Figures by crew go H1R1, H1R2, ... H3R3, and those by order size go 1 to 10.
version: 1
factory: duct_line_paper

# Each method's preset.
methods:
  D3QN: d3qn
  NoModify: no-modify
  EDQN1: edqn1
  EDQN2: edqn2
  EBQ-G: ebq-g
  EBQ-N: ebq-n
  EBQ-GN: ebq-gn
  EPPO: eppo
buffer_study: [D3QN, NoModify, EBQ-G]
# Table 8 tests this method's policies, which are trained with SAP, under each allocator.
allocator_study: EBQ-N
allocators: {LongestPath: farthest, NoSpatial: random, SAP: sap}

test_seed: 42
crew_sizes: [1, 2, 3]
starts_by_crew: 100
starts_by_size: 10
# What an order that fails counts as, by its size. The authors' own are unknown for 6, 8 and 10.
failed_makespans: [1999, 1999, 1999, 1999, 1999, 2499, 2499, 2999, 2999, 2999]
priority_list: [1, 2, 3, 7, 8, 5, 4, 9, 6]  # tuned for five products under the index allocator
case_study:
  methods: [EBQ-N, D3QN]
  start: {human: [10, 9], robot: [0, 8], cage: [5, 2]}

training_hours: {D3QN: 40 or more, NoModify: 10 to 11, EBQ-G: 10 to 11}
makespan_by_crew:
  D3QN: [1013.93, 983.03, 961.05, 837.25, 855.96, 746.61, 871.47, 865.49, 737.82]
  NoModify: [990.35, 1018.21, 1004.94, 758.72, 789.63, 735.42, 825.92, 782.96, 702.07]
  EDQN1: [1032.35, 1069.95, 1019.08, 755.75, 751.14, 752.90, 750.01, 692.63, 690.46]
  EDQN2: [991.35, 927.71, 922.94, 758.83, 745.86, 760.86, 755.80, 702.56, 706.45]
  EBQ-G: [945.35, 958.63, 973.70, 757.06, 741.82, 746.26, 749.71, 692.60, 688.77]
  EBQ-N: [934.35, 954.64, 924.31, 758.69, 764.78, 773.74, 749.71, 692.89, 695.95]
  EBQ-GN: [1137.67, 1020.94, 1003.99, 782.51, 820.10, 750.87, 832.52, 714.48, 723.65]
  EPPO: [1055.35, 1096.94, 1097.36, 767.79, 930.89, 928.59, 837.90, 765.63, 777.77]
  LongestPath: [973.35, 1064.33, 1051.72, 825.04, 767.75, 861.32, 764.46, 840.96, 804.07]
  NoSpatial: [983.35, 1181.39, 995.71, 794.91, 798.23, 839.59, 803.93, 812.29, 785.00]
  SAP: [945.35, 958.63, 973.70, 757.06, 741.82, 746.26, 749.71, 692.60, 688.77]
distance_by_crew:
  LongestPath: [586.82, 684.18, 748.2, 612.86, 719.35, 767.67, 627.43, 763.51, 801.44]
  NoSpatial: [623.82, 686.40, 670.53, 572.23, 675.65, 714.49, 574.96, 666.99, 706.43]
  SAP: [643.82, 613.19, 605.89, 536.63, 561.16, 582.44, 502.36, 496.71, 499.27]
makespan_by_size:
  D3QN: [1336.32, 817.98, 1051.68, 1138.52, 879.73, 1032.91, 1322.52, 1403.76, 1555.34, 1720.59]
  EDQN1: [354.78, 745.46, 577.41, 846.89, 839.91, 1033.08, 1160.78, 1329.76, 1463.38, 1578.36]
  EDQN2: [365.21, 616.91, 584.10, 717.67, 819.80, 998.68, 1155.13, 1308.30, 1496.31, 1600.91]
  EBQ-G: [312.91, 454.68, 576.31, 850.27, 810.13, 989.74, 1156.67, 1350.73, 1511.72, 1612.56]
  EBQ-N: [316.42, 442.59, 561.81, 733.99, 810.63, 984.82, 1147.13, 1343.44, 1499.92, 1636.28]
  EBQ-GN: [324.00, 451.73, 665.94, 818.73, 864.74, 1023.90, 1190.40, 1320.18, 1653.77, 1655.14]
  EPPO: [1999.00, 440.02, 561.62, 715.97, 922.31, 1073.69, 1231.68, 1436.62, 1638.61, 1708.29]
success_by_size:
  D3QN: [0.39, 0.76, 0.67, 0.67, 1, 1, 0.95, 1, 1, 1]
  EDQN1: [0.99, 0.81, 1, 0.89, 1, 1, 1, 1, 1, 1]
  EDQN2: [0.98, 0.89, 1, 1, 1, 1, 1, 1, 1, 1]
  EBQ-G: [1, 1, 1, 0.89, 1, 1, 1, 1, 1, 1]
  EBQ-N: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
  EBQ-GN: [1, 0.99, 0.91, 0.90, 0.99, 1, 1, 1, 0.99, 1]
  EPPO: [0, 1, 1, 1, 1, 1, 1, 1, 1, 0.98]

# The paper's rankings: on this measure, the first method is lower than the second.
claims:
  - [makespan_by_crew, NoModify, D3QN]
  - [makespan_by_crew, EBQ-G, NoModify]
  - [makespan_by_crew, EBQ-G, EDQN1]
  - [makespan_by_crew, EBQ-G, EDQN2]
  - [makespan_by_crew, EBQ-N, D3QN]
  - [makespan_by_crew, EBQ-N, EBQ-G]
  - [makespan_by_crew, EBQ-N, EBQ-GN]
  - [makespan_by_crew, EBQ-N, EPPO]
  - [makespan_by_size, EBQ-N, D3QN]
  - [makespan_by_size, EBQ-N, EPPO]
  - [makespan_by_crew, SAP, NoSpatial]
  - [makespan_by_crew, SAP, LongestPath]
  - [distance_by_crew, SAP, NoSpatial]
  - [distance_by_crew, NoSpatial, LongestPath]
