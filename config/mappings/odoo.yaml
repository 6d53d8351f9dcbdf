# Odoo's exports and import files, from version 14 on. A title is a field's name, or its label in
# English or German. Of several ways to name a record, the first that is listed here is read.
reshape: linked records
sheets:
  - sheet: ["*res.partner*", "*res.company*", "*res.users*", "*product.category*", "*pricelist*",
            "*product.supplierinfo*", "*stock.warehouse*", "*uom.uom*"]
    table: ignore

  - sheet: [mrp.routing, "*(mrp.routing)*"]
    cannot: holds the routings of Odoo 13 or earlier. Export a later version's operations

  - &bills
    sheet: "*"
    known_by: ["product_tmpl_id* | Product | Produkt", "bom_line_ids/* | BoM Lines/* | operation_ids/* | BoM Type | Stücklistentyp"]
    table: [bills, bill lines, bill operations]
    synonyms: false
    columns:
      product_tmpl_id | product_tmpl_id/name | Product | Produkt | product_tmpl_id/default_code | product_tmpl_id/id:
        product
      id | External ID | Externe ID: id
      code | Reference | Referenz: code
      product_qty | Quantity | Menge: quantity
      product_uom_id | Unit of Measure | Unit | Mengeneinheit: &pieces
        only: [Units, Unit, Unit(s), Einheiten, Einheit(en), Stück, Stk, pcs]
        cannot: a product is counted in whole pieces
      product_uom_id/id: {only: uom.product_uom_unit, cannot: a product is counted in whole pieces}
      type | BoM Type | Stücklistentyp:
        as: kit
        values:
          {normal: "no", Manufacture this product: "no", Dieses Produkt herstellen: "no",
           phantom: "yes", Kit: "yes", Bausatz: "yes"}
        only: ["yes", "no"]
        cannot: a subcontractor's bill needs a routing with a step outside
      produce_delay | Manuf. Lead Time | Manufacturing Lead Time: lead time (d)
      active | Aktiv: &active {skip: [false, 0]}
      bom_line_ids/product_id | bom_line_ids/product_id/name | BoM Lines/Component | bom_line_ids/product_id/default_code | bom_line_ids/product_id/id:
        {as: component, of: bill lines}
      bom_line_ids/product_qty | BoM Lines/Quantity: {as: amount, of: bill lines}
      bom_line_ids/product_uom_id | BoM Lines/Product Unit of Measure | BoM Lines/Unit:
        {as: unit, of: bill lines, values: &units {Einheiten: pcs, Einheit(en): pcs}}
      bom_line_ids/operation_id | BoM Lines/Consumed in Operation | bom_line_ids/operation_id/id:
        {as: used at, of: bill lines}
      operation_ids/name | Operations/Operation: {as: operation, of: bill operations}
      operation_ids/id: {as: operation id, of: bill operations}
      operation_ids/sequence | Operations/Sequence: {as: sequence, of: bill operations}
      operation_ids/workcenter_id | operation_ids/workcenter_id/name | Operations/Work Center | operation_ids/workcenter_id/id:
        {as: work centre, of: bill operations}
      operation_ids/time_cycle | Operations/Duration | operation_ids/time_cycle_manual | Operations/Manual Duration:
        {as: time (min), of: bill operations}
      operation_ids/blocked_by_operation_ids | Operations/Blocked By | operation_ids/blocked_by_operation_ids/id:
        {as: after, of: bill operations}
      "*time_mode* | */Duration Computation | */note | */Description | */worksheet*": ignore
      "bom_line_ids/id | bom_line_ids/sequence | BoM Lines/Sequence | bom_line_ids/manual_consumption": ignore
      "sequence | company_id* | picking_type_id* | Operation Type | consumption | Flexible Consumption": ignore
      "ready_to_produce | Manufacturing Readiness | *operation_dependencies": ignore
      "days_to_prepare_mo | display_name": ignore
  - <<: *bills
    sheet: [mrp.bom, "*(mrp.bom)*"]
    known_by: product_tmpl_id* | Product | Produkt

  - sheet: "*mrp.bom.line*"
    known_by: [bom_id*, product_id*]
    table: bill lines
    synonyms: false
    columns:
      bom_id/id | bom_id: bill
      product_id | product_id/name | product_id/default_code | product_id/id: component
      product_qty: amount
      product_uom_id: &unit {as: unit, values: *units}
      operation_id | operation_id/id: used at
      sequence | company_id* | manual_consumption: ignore

  - sheet: "*"
    known_by:
      - bom_id* | Bill of Material* | Stückliste*
      - time_cycle* | Manual Duration | Manuelle Dauer | Duration (minutes)
    table: bill operations
    synonyms: false
    columns:
      bom_id | Bill of Material | Stückliste | bom_id/id | Bill of Material/External ID | Stückliste/ID: bill
      name | Operation | Vorgang: operation
      id | External ID | Externe ID: operation id
      sequence | Sequenz: sequence
      workcenter_id | workcenter_id/name | Work Center | Arbeitsplatz | workcenter_id/id: work centre
      time_cycle | Duration | Duration (minutes) | time_cycle_manual | Manual Duration | Manuelle Dauer:
        time (min)
      blocked_by_operation_ids | Blocked By | blocked_by_operation_ids/id: after
      active | Aktiv: *active
      "time_mode* | Duration Computation | Berechnung der Dauer | Based on | worksheet* | company_id*": ignore

  - sheet: ["*mrp.workcenter*"]
    known_by: name | Work Center | Arbeitsplatz
    table: work centres
    synonyms: false
    columns:
      name | Work Center | Arbeitsplatz: name
      id | External ID | Externe ID: id
      code: code
      default_capacity | capacity | Kapazität: pieces at once
      time_efficiency | Zeiteffizienz: efficiency (%)
      time_start | Setup Time | Time before prod.: time before (min)
      time_stop | Cleanup Time | Time after prod.: time after (min)
      alternative_workcenter_ids | Alternative Workcenters | alternative_workcenter_ids/id: alternatives
      resource_calendar_id | Working Hours | Arbeitszeit | resource_calendar_id/id: calendar
      active | Aktiv: {only: [true, 1], cannot: a machine that is out of use needs a list of absences}
      "sequence | Sequenz | *cost* | oee* | performance | tag_ids* | company_id* | display_name": ignore

  - sheet: "*"
    known_by: "*/hour_from | */Work from | */Arbeitszeit von"
    table: working times
    synonyms: false
    columns:
      name: name
      id | External ID | Externe ID: id
      "*/dayofweek | */Day of Week | */Wochentag":
        as: day
        of: working times
        values: {"0": mon, "1": tue, "2": wed, "3": thu, "4": fri, "5": sat, "6": sun}
      "*/hour_from | */Work from | */Arbeitszeit von": {as: from, of: working times}
      "*/hour_to | */Work to | */Arbeitszeit bis": {as: to, of: working times}
      "*/day_period | */Day Period": {skip: [lunch, Break, Pause], of: working times}
      "attendance_ids/name | attendance_ids/id | */Name | hours_per_day | company_id*": ignore

  - sheet: ["*product.template*", "*product.product*"]
    known_by: name
    table: items
    synonyms: false
    columns:
      name: item
      id | External ID | Externe ID: id
      default_code | Internal Reference | Interne Referenz: code
      uom_id | Unit of Measure | Unit | Mengeneinheit: *unit
      qty_available | Quantity On Hand | Vorrätige Menge: on hand
      produce_delay | Manufacturing Lead Time | Durchlaufzeit der Fertigung: lead time (d)
      "*": ignore

  - sheet: ["*stock.quant*", "*stock.inventory.line*"]
    known_by: product_id* | Product | Produkt
    table: stock
    synonyms: false
    columns:
      product_id | product_id/name | Product | Produkt | product_id/id: item
      quantity | On Hand Quantity | product_qty | inventory_quantity | Counted Quantity | Gezählte Menge:
        quantity
      product_uom_id | Unit of Measure | Unit | Mengeneinheit: *unit
      location_id | Location | Lagerort | Ort:
        skip: [Virtual Locations/*, Virtuelle Lagerorte/*, Partner*/*, Vendors, Customers,
               Inventory adjustment, Production, Scrap]
      "lot_id* | Lot/Serial Number | *reserved* | *available* | inventory_date | company_id*": ignore

  - sheet: ["*mrp.production*"]
    known_by: product_id* | Product | Produkt
    table: [orders, order operations]
    synonyms: false
    columns:
      name | Reference | Referenz: order
      product_id | product_id/name | Product | Produkt: product
      product_qty | Quantity To Produce | Quantity | Menge: quantity
      date_start | date_planned_start | Start | Scheduled Date: release
      date_deadline | Deadline | Frist: due
      qty_produced | Quantity Produced: done
      state | Status: {as: status, values: {to_close: done}}
      priority | Priorität: {as: weight, values: {"0": normal, "1": urgent, Dringend: urgent}}
      product_uom_id | Product Unit of Measure | Unit of Measure | Unit: *pieces
      workorder_ids/name | Work Orders/Work Order: {as: operation, of: order operations}
      workorder_ids/qty_produced | Work Orders/Quantity: {as: passed, of: order operations}
      "workorder_ids/* | Work Orders/* | move_raw_ids/* | Components/* | bom_id* | Bill of Material": ignore
      "origin | Source | user_id* | company_id* | date_finished | date_planned_finished | End": ignore
      "*duration* | *availability | Component Status | reservation_state | MO Readiness | Activit*": ignore

  - sheet: ["*purchase.order*"]
    known_by: order_line/* | Order Lines/*
    table: deliveries
    synonyms: false
    columns:
      name | Order Reference: name
      state | Status: {as: status, values: {sent: draft, Locked: purchase, done: purchase}}
      order_line/product_id | Order Lines/Product | order_line/product_id/id: {as: item, of: deliveries}
      order_line/product_qty | Order Lines/Quantity: {as: quantity, of: deliveries}
      order_line/product_uom | order_line/product_uom_id | Order Lines/Unit of Measure:
        {as: unit, of: deliveries, values: *units}
      order_line/qty_received | Order Lines/Received Qty: {as: received, of: deliveries}
      order_line/date_planned | Order Lines/Expected Arrival | date_planned | Expected Arrival: date
      "*": ignore
