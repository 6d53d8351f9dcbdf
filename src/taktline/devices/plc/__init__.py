"""Runs machines through their PLCs, over OPC UA or Modbus."""
