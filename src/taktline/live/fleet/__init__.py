"""The rules of the robot fleet: goals with deadlines, berths, giving way and charging."""
