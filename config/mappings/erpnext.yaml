# ERPNext's exports, one type of document in each. A title is a field's label, or its name.
reshape: linked records
sheets:
  - sheet: [Customer, Supplier, Item Group, Item Price, Warehouse, Company, UOM]
    table: ignore

  - sheet: "*"
    known_by:
      - Item | Item to Manufacture
      - Item Code (Items) | items.item_code | Operation (Operations) | operations.operation
    table: [bills, bill operations, bill lines]
    synonyms: false
    columns:
      Item | Item to Manufacture: product
      ID | name: id
      Quantity | Quantity (Output Qty): quantity with times for all
      Item UOM | uom | Unit of Measure: &pieces
        only: [Nos, Unit, Units, Pcs, Piece, Each, Stk, Set, Pair, Box]
        cannot: a product is counted in whole pieces
      Is Active: {skip: 0}
      Is Default: {skip: 0}
      Document Status | docstatus: {skip: [2, Cancelled]}
      Is Phantom BOM: kit
      Operation (Operations) | operations.operation: {as: operation, of: bill operations}
      Sequence ID (Operations) | operations.sequence_id: {as: stage, of: bill operations}
      Workstation (Operations) | operations.workstation: {as: work centre, of: bill operations}
      Workstation Type (Operations) | operations.workstation_type:
        {as: work centre type, of: bill operations}
      Operation Time (Operations) | operations.time_in_mins: {as: time (min), of: bill operations}
      Fixed Time (Operations) | operations.fixed_time: {as: is fixed, of: bill operations}
      Batch Size (Operations) | operations.batch_size: {as: batch size, of: bill operations}
      Is Subcontracted (Operations) | operations.is_subcontracted: {as: outside, of: bill operations}
      Item Code (Items) | items.item_code: {as: component, of: bill lines}
      Qty (Items) | items.qty: {as: amount, of: bill lines}
      UOM (Items) | items.uom: {as: unit, of: bill lines}
      Stock Qty (Items) | items.stock_qty: {as: stock amount, of: bill lines}
      Stock UOM (Items) | items.stock_uom: {as: stock unit, of: bill lines}
      Item operation (Items) | Operation (Items) | items.operation: {as: used at, of: bill lines}
      Include Item In Manufacturing (Items) | items.include_item_in_manufacturing:
        {skip: 0, of: bill lines}
      Is Stock Item (Items) | items.is_stock_item: {as: stocked, of: bill lines}
      BOM No (Items) | items.bom_no: {as: own bill, of: bill lines}
      Sourced by Supplier (Items) | items.sourced_by_supplier: {skip: 1, of: bill lines}
      # Money, words, places of storage, and what is worked out from the rest.
      "*cost* | *rate* (*) | *rate | *amount* | *price* | *description* | *image* | *warehouse*": ignore
      "*website* | show* | *inspection* | *exploded* | *scrap items* | Item Name* | *.item_name": ignore
      "ID (*) | items.name | operations.name | *.idx | *secondary items* | *do not explode*": ignore
      "*conversion factor* | *qty consumed per unit* | *allow alternative* | *has variants*": ignore
      "*is sub assembly item* | *rate of * | *transfer* | *backflush* | *is phantom item*": ignore
      With Operations | Routing | Route | Thumbnail | Amended From | BOM Level | BOM Creator*: ignore
      Owner | Created By | creation | Original Item (Items) | Qty to Produce (Operations): ignore

  - sheet: "*"
    known_by: [Workstation Name, "Production Capacity | Job Capacity | * (Working Hours) | working_hours.*"]
    table: [work centres, working times]
    fill: {day: daily}
    synonyms: false
    columns:
      Workstation Name | ID | name: name
      Workstation Type: type
      Production Capacity | Job Capacity: jobs at once
      Holiday List: holiday list
      Disabled: {only: 0, cannot: a machine that is out of use needs a list of absences}
      Status: {only: [Production, "Off", Idle, Setup], cannot: a machine that is down needs a list of absences}
      Start Time (Working Hours) | working_hours.start_time: {as: from, of: working times}
      End Time (Working Hours) | working_hours.end_time: {as: to, of: working times}
      Enabled (Working Hours) | working_hours.enabled: {skip: 0, of: working times}
      "*cost* | *hour rate* | Wages | *image* | *active Status | Warehouse | Plant Floor | Total*": ignore
      "ID (*) | Hours (Working Hours) | working_hours.hours | working_hours.name": ignore

  - sheet: "*"
    known_by: Date (Holidays) | holidays.holiday_date
    table: holiday lists
    synonyms: false
    columns:
      ID | name | Holiday List Name: name
      Date (Holidays) | holidays.holiday_date: {as: date, of: holiday lists}
      Is Half Day (Holidays) | holidays.is_half_day:
        {only: 0, cannot: a holiday is a whole day, of: holiday lists}
      "*": ignore

  - sheet: "*"
    known_by: [Item Code, Default Unit of Measure | stock_uom, Item Group]
    table: items
    synonyms: false
    columns:
      Item Code: item
      Default Unit of Measure | stock_uom: unit
      Maintain Stock | is_stock_item: stocked
      "*": ignore

  - sheet: [Bin*, Stock Balance*, Stock Projected Qty*]
    known_by: [Warehouse, Actual Qty | Actual Quantity | Balance Qty]
    table: stock
    synonyms: false
    columns:
      Item Code | Item: item
      Actual Qty | Actual Quantity | Balance Qty: quantity
      Stock UOM | UOM: unit
      Warehouse: {skip: [Scrap*, Rejected*]}
      "*": ignore

  - sheet: "*"
    known_by: [Item To Manufacture | production_item, BOM No]
    table: [orders, order operations]
    fill: {parent: unknown, material booked: "no"}
    synonyms: false
    columns:
      ID | name: order
      Item To Manufacture | production_item: product
      Qty To Manufacture | qty: quantity
      Planned Start Date: release
      Expected Delivery Date: due
      Manufactured Qty | produced_qty: done
      Status: status
      Document Status | docstatus: {skip: [2, Cancelled]}
      Stock UOM: *pieces
      Production Plan: plan
      Production Plan Item: plan line
      Production Plan Sub-assembly Item | Parent: parent
      Use Multi-Level BOM: multi level
      BOM No: order bill
      BOM (Operations) | operations.bom: {as: bill, of: order operations}
      Operation (Operations) | operations.operation: {as: operation, of: order operations}
      Completed Qty (Operations) | operations.completed_qty: {as: passed, of: order operations}
      "* (Operations) | operations.* | * (Required Items) | required_items.*": ignore
      "*cost* | *warehouse* | *transfer* | Actual * | Planned End Date | Lead Time | MPS": ignore
      "*series | Has * | Batch Size | Sales Order* | Material Request* | Product Bundle Item": ignore
      "Disassembled Qty | Reserve Stock | Allow Alternative Item | Amended From | Owner | creation": ignore

  - sheet: "*"
    known_by: [Item Code (Items) | items.item_code, Required By (Items) | items.schedule_date, Supplier]
    table: purchases
    synonyms: false
    columns:
      ID | name: name
      Status: status
      Is Subcontracted: {only: 0, cannot: a subcontractor's work needs a routing with a step outside}
      Item Code (Items) | items.item_code: {as: item, of: purchases}
      Quantity (Items) | items.qty: {as: quantity, of: purchases}
      UOM (Items) | items.uom: {as: unit, of: purchases}
      UOM Conversion Factor (Items) | items.conversion_factor: {as: factor, of: purchases}
      Stock UOM (Items) | items.stock_uom: {as: stock unit, of: purchases}
      Received Qty (Items) | items.received_qty: {as: received, of: purchases}
      Required By (Items) | items.schedule_date: {as: date, of: purchases}
      Expected Delivery Date (Items) | items.expected_delivery_date: {as: promised, of: purchases}
      To be Delivered to Customer (Items) | items.delivered_by_supplier: {skip: 1, of: purchases}
      "*": ignore
