# ERPNext's exports and import templates. A header is a field's label, or its name.
sheets:
  - sheet: "*"
    known_by: ["* (Operations) | * (Items)", Item]
    table: [routing, bill of material]
    synonyms: false
    columns:
      Item: product
      Quantity: base quantity
      Operation (Operations): {as: operation, of: routing}
      Workstation (Operations): {as: machine, of: routing}
      Operation Time (Operations): {as: time (min), of: routing}
      Item Code (Items): {as: component, of: bill of material}
      Qty (Items): {as: quantity, of: bill of material}
