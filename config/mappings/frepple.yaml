# frePPLe's workbooks and CSV files. A column that has the name of ours needs no line here.
reshape: operations
# A resource is a person if one of these is the last word of its name, its pool or its category.
words_for_people: [
  operator, operators, worker, workers, crew, crews, team, teams, staff, hands, people, personnel,
  employee, employees, labour, labor, manpower, engineer, engineers, technician, technicians]
sheets:
  - {sheet: operation, known_by: [name, type, "duration*"]}
  - {sheet: operation material, known_by: [operation, item, quantity]}
  - {sheet: operation resource, known_by: [operation, resource]}
  - {sheet: [sales order, demand], known_by: [name, item, location, customer, due]}

  - sheet: [
      "operation*", "resource*", "setup*", "calendar*", "item*", location, buffer, supplier,
      purchase order, sales order, demand, parameter]
    columns:
      description | category | subcategory | cost | customer | id | identifier | source: ignore
      last modified: ignore
  - sheet: operation
    table: frepple operations
    columns:
      duration per: duration per unit
      post-op time: posttime
      fence: release fence
      # Which alternative is preferred, and what is combined, is the planner's to choose.
      search | search mode | batchwindow | batching window: ignore
  - sheet: operation material
    table: frepple operation materials
    columns:
      quantity fixed: fixed quantity
      transfer batch quantity: transfer batch
      search | search mode: ignore
  - sheet: operation resource
    table: frepple operation resources
    columns:
      # A fixed quantity counts only for capacity by the bucket, which is refused.
      quantity fixed | search | search mode: ignore
  - sheet: operation dependency
    table: frepple operation dependencies
    columns:
      blocked by operation: blocked by
      safety leadtime | soft safety lead time: ignore
  - sheet: resource
    table: frepple resources
    columns:
      category: category
      subcategory: subcategory
      max early: ignore
  - sheet: resource skill
    table: frepple resource skills
  - sheet: [setup rule, setup matrix rule]
    table: frepple setup rules
    columns:
      # It can only be a resource that has no limit.
      resource: ignore
  - sheet: calendar
    table: frepple calendars
    columns:
      default: default value
  - sheet: calendar bucket
    table: frepple calendar buckets
  - sheet: location
    table: frepple locations
  - sheet: item
    table: frepple items
    columns:
      # An order names its own delivery operation. The others describe, or are results.
      delivery operation | weight | volume | unit of measure | uom: ignore
      period of cover | *demand* | outliers* | adi | cv2 | abc class: ignore
  - sheet: buffer
    table: frepple buffers
    columns:
      maximum calendar: {cannot: "only orders are made, and no safety stock"}
      min interval: ignore
  - sheet: item supplier
    table: frepple item suppliers
    columns:
      # These make a purchase larger or earlier, and never later.
      size* | batchwindow | batching window | soft safety lead time | extra safety leadtime: ignore
      resource quantity | resource qty: ignore
  - sheet: item distribution
    table: frepple item distributions
    columns:
      size* | batchwindow | batching window: ignore
      resource quantity | resource qty: ignore
  - sheet: purchase order
    table: frepple purchase orders
    columns:
      reference: name
      receipt date | end date: date
      ordering date | start date | supplier | demands | end items | inventory status: ignore
      feasible | criticality | delay | period of cover | color: ignore
  - sheet: [sales order, demand]
    table: frepple sales orders
    columns:
      delivery operation: operation
      # An order is finished with its last piece, however late that is.
      minshipment | minimum shipment | maxlateness | maximum lateness: ignore
      delay | planned quantity | delivery date: ignore
  - sheet: parameter
    table: frepple parameters

  - sheet: [manufacturing order, work order, distribution order, delivery order]
    table: frepple planned orders
    columns: {status: status, reference: name, operation: operation, item: item, "*": ignore}
  - sheet: supplier
    table: frepple suppliers
    columns:
      owner: ignore
  - {sheet: suboperation, cannot: "is frePPLe's old form. Name each step's owner in 'operation'"}
  - {sheet: [forecast, forecast plan], cannot: "only orders are planned, and no forecast"}
  - table: ignore
    sheet: [
      customer, skill, setup matrix, bucket, bucket date, resource detail, inventory detail,
      operationplan material, operationplan resource, problem, constraint, measure]
