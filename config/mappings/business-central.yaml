# Business Central's routing lines. Their other titles are those of any routing.
sheets:
  - sheet: "*"
    known_by: [Routing No., Operation No., Run Time]
    table: routing
    columns:
      Routing No.: product
      Work Center No.: machine
      Run Time Unit of Meas. Code: time unit
      Setup Time Unit of Meas. Code: setup unit
      Wait Time Unit of Meas. Code: wait unit
      Move Time Unit of Meas. Code: move unit
      Type: {only: Work Center, cannot: a line for one machine centre needs 'No.' mapped to machine}
      Concurrent Capacities: {only: [0, 1], cannot: a lot is done on one machine}
      Routing Link Code | Work Center Group Code: ignore
