"""The search for plants with lots, teams, tools or waits, whose nodes hold any number of resources.

A plan is a list of all nodes in an order that keeps every precedence. Each node in turn goes to the
first time at which its station, its team and its tools are all free.
"""
