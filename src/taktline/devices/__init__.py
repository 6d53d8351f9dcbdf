"""What talks to equipment: robots, PLCs and simulators, and the doctor that checks them."""
