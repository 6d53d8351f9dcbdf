# Axacute's template for routings with their materials. Its other titles are those of any routing.
sheets:
  - sheet: "*"
    known_by: [item_num, oper_num, wc_num]
    table: routing
    columns:
      wc_num: machine
      machine_hours_per_piece: time (h)
      labour_hours_per_piece: labour (h)
      matl_item: component
