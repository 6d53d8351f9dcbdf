"""The fleet under the traffic controller: what all robots share, and a folder for each protocol."""
