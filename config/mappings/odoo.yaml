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
      product_uom_id | Unit of Measure | Unit | Maßeinheit | Mengeneinheit: &pieces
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
      produce_delay | Manuf. Lead Time | Manufacturing Lead Time | Fertigungsdurchlaufzeit:
        lead time (d)
      # A CSV file has an empty cell for false.
      active | Aktiv: &active {skip: [false, 0, ""]}
      bom_line_ids/product_id | bom_line_ids/product_id/name | BoM Lines/Component | Stücklistenpositionen/Komponente | bom_line_ids/product_id/default_code | bom_line_ids/product_id/id:
        {as: component, of: bill lines}
      bom_line_ids/product_qty | BoM Lines/Quantity | Stücklistenpositionen/Menge:
        {as: amount, of: bill lines}
      bom_line_ids/product_uom_id | BoM Lines/Product Unit of Measure | BoM Lines/Unit | Stücklistenpositionen/Maßeinheit des Produkts:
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
      operation_ids/active | Operations/Active: {skip: [false, 0, ""], of: bill operations}
      "*time_mode* | */Duration Computation | */Based on | */Computed on last | */time_computed_on": ignore
      "*/note | */Description | */worksheet* | */PDF | */Google Slide | *work orders | */workorder*": ignore
      "bom_line_ids/id | */sequence | *consumption* | */tracking | *attachments_count | *uom category*": ignore
      "sequence | Sequenz | *company_id* | Unternehmen | picking_type_id* | Operation Type": ignore
      "ready_to_produce | Manufacturing Readiness | *operation_dependencies | days_to_prepare*": ignore
      # These only repeat what other columns say.
      "*/bom_id | */Bill of Material | */Parent BoM | */*product_tmpl_id | */*Product Template": ignore
      "*/child_* | */Sub BoM | */BOM lines of* | */allowed_operation* | *possible_* | display_name": ignore
      "*/Blocks | */needed_by* | operation_ids | Operations": ignore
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

  - &operations
    sheet: "*"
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
      time_cycle | Duration | Duration (minutes) | Dauer | time_cycle_manual | Manual Duration | Manuelle Dauer:
        time (min)
      blocked_by_operation_ids | Blocked By | blocked_by_operation_ids/id: after
      active | Aktiv: *active
      "time_mode* | Duration Computation | Berechnung der Dauer | Based on | worksheet* | company_id*": ignore
      "*computed on* | PDF | Google Slide | *work orders | workorder* | Blocks | needed_by*": ignore
      "possible_* | *operation_dependencies | Unternehmen": ignore
  - <<: *operations
    sheet: "*mrp.routing.workcenter*"
    known_by: [bom_id* | Bill of Material* | Stückliste*, Duration | Dauer]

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
      time_start | Setup Time | Time before prod. | Rüstzeit: time before (min)
      time_stop | Cleanup Time | Time after prod. | Aufräumzeit: time after (min)
      alternative_workcenter_ids | Alternative Workcenters | Alternative Arbeitsplätze | alternative_workcenter_ids/id:
        alternatives
      resource_calendar_id | Working Hours | Arbeitszeit | resource_calendar_id/id: calendar
      active | Aktiv:
        values: {"": "false"}
        only: [true, 1]
        cannot: a machine that is out of use needs a list of absences
      working_state | Workcenter Status:
        only: [normal, done, In Progress]
        cannot: a machine that is down needs a list of absences
      "sequence | Sequenz | *cost* | oee* | performance | tag* | company_id* | display_name": ignore
      "*orders | *order_ids | workorder* | *routing line* | time_ids | Time Logs | *load | kanban*": ignore
      "Blocked Time | Productive Time | Resource | resource_id | currency_id": ignore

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
      "Average Hour per Day | */sequence | */duration* | *calendar_id | */Resource's Calendar": ignore
      "tz_offset | Timezone offset | *explanation | *full time*": ignore
      tz | Timezone: {only: UTC, cannot: "name this zone with --zone, and ignore the column"}

  - sheet: ["*product.template*", "*product.product*"]
    known_by: name
    table: items
    synonyms: false
    columns:
      name: item
      id | External ID | Externe ID: id
      default_code | Internal Reference | Interne Referenz: code
      uom_id | Unit of Measure | Unit | Maßeinheit | Mengeneinheit: *unit
      qty_available | Quantity On Hand | Vorrätige Menge: on hand
      produce_delay | Manufacturing Lead Time | Manuf. Lead Time | Durchlaufzeit der Fertigung:
        lead time (d)
      is_storable | Track Inventory | Bestand verfolgen: {as: stocked, values: {"": "no"}}
      detailed_type:
        as: stocked
        values: {product: "yes", Storable Product: "yes", "consu*": "no", service: "no"}
      # From version 18 on, goods are `consu` whether they are counted or not.
      Product Type | Produktart | type:
        as: stocked by type
        values:
          {product: "yes", Storable Product: "yes", "*lager*": "yes", Consumable: "no",
           Verbrauch*: "no", Service: "no", Dienstleistung: "no", Combo: "no", consu: "",
           Goods: "", Güter: ""}
      "*": ignore

  - sheet: ["*stock.quant*", "*stock.inventory.line*"]
    known_by: product_id* | Product | Produkt
    table: stock
    synonyms: false
    columns:
      product_id | product_id/name | Product | Produkt | product_id/id: item
      quantity | Menge | Inventoried Quantity | Inventarisierte Menge | inventory_quantity_auto_apply | On Hand Quantity | product_qty | inventory_quantity | Counted Quantity | Gezählte Menge:
        quantity
      product_uom_id | Unit of Measure | Unit | Maßeinheit | Mengeneinheit: *unit
      location_id | Location | Lagerort | Ort:
        skip: [Virtual Locations/*, Virtuelle Lagerorte/*, Partner*/*, Vendors, Customers,
               Inventory adjustment, Production, Scrap, "Physical Locations/Sub*", "Physical Locations/Inter*"]
      "lot* | *reserved* | *available* | inventory_* | company_id* | Package* | Owner* | Warehouse*": ignore
      "storage_category* | Cyclic* | Last Count Date | Scheduled Date | Incoming Date | in_date": ignore
      "Difference | Assigned To | user_id* | Priority | Is Favorite | Tracking | Product Categ* | *Value": ignore
      "Product Template | product_tmpl_id | On Hand | *duplicated* | *outdated | *moved since*": ignore

  - sheet: ["*mrp.production*"]
    known_by: product_id* | Product | Produkt
    table: [orders, order operations]
    fill: {parent: unknown, material booked: "no"}
    synonyms: false
    columns:
      name | Reference | Referenz: order
      product_id | product_id/name | Product | Produkt: product
      product_qty | Quantity To Produce | Quantity | Zu produzierende Menge | Menge: quantity
      date_planned_start | Scheduled Date | date_start | Start | Start Date | Startdatum: release
      Parent | origin | Source | Quelle: parent
      date_deadline | Deadline | Frist: due
      qty_produced | Quantity Produced | Produzierte Menge: done
      state | Status: {as: status, values: {Abzuschließen: to close}}
      priority | Priorität: {as: weight, values: {"0": normal, "1": urgent, Dringend: urgent}}
      product_uom_id | Product Unit of Measure | Unit of Measure | Unit | Maßeinheit*: *pieces
      workorder_ids/name | Work Orders/Work Order: {as: operation, of: order operations}
      workorder_ids/qty_produced | Work Orders/Quantity: {as: passed, of: order operations}
      # The others are worked out, or are about booking. A custom field stays a question.
      "workorder_ids* | Work Orders* | *move* | Component* | bom_id* | Bill of Material | company_id*": ignore
      "*finished* | *End | *End Date | *duration* | *availab* | reservation_state | MO Readiness": ignore
      "Activit* | *json* | show* | display* | *reserve* | *_count | Count of * | Number of * | *location* | user_id*": ignore
      "*producing* | *uom* | *tracking | Product Template | *attribute* | *consum* | *lots | Lot/*": ignore
      "Operation Type | Warehouse* | Procurement Group* | Orderpoint* | propagate* | Backorder Sequence": ignore
      "*dependencies | Production Capacity | Forecasted Issue | Delay Alert Date | Workcenter*": ignore
      "Its Operations are Planned | Picking* | Delivery Orders | *scrap* | unbuild* | *Outdated*": ignore
      "is_locked | is_planned | is_delayed | product_tmpl_id | *description* | Confirm Cancel | Total Quantity": ignore

  - sheet: ["*purchase.order*"]
    cannot: has no order lines. Export the orders with each line's product, quantity and received quantity
  - sheet: ["*purchase.order*"]
    known_by: order_line/* | Order Lines/*
    table: purchases
    synonyms: false
    columns:
      name | Order Reference: name
      state | Status:
        as: status
        values: {sent: draft, Locked: purchase, done: purchase, Gesperrt: purchase}
      date_planned | Expected Arrival: order date
      dest_address_id | Dropship Address: {cannot: "it goes to a customer, and not into stock"}
      order_line/product_id | Order Lines/Product | order_line/product_id/id: {as: item, of: purchases}
      order_line/product_qty | Order Lines/Quantity: {as: quantity, of: purchases}
      order_line/product_uom | order_line/product_uom_id | Order Lines/Unit of Measure | Order Lines/Unit:
        {as: unit, of: purchases, values: *units}
      order_line/qty_received | Order Lines/Received Qty: {as: received, of: purchases}
      order_line/date_planned | Order Lines/Expected Arrival: {as: date, of: purchases}
      "*": ignore
