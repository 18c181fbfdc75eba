"""What `ncs` is built on: the line to the engine, and the orders that come over it. No package imports this."""
