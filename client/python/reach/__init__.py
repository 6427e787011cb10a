"""The Python client of reachd. reach.proto says what the calls mean."""

from reach.client import Client
from reach.connection import ReachError
from reach.producer import Producer
from reach.values import (Batch, Changes, Event, Graph, Result, Vertex,
                          VertexFacts, View)

__all__ = ["Batch", "Changes", "Client", "Event", "Graph", "Producer",
           "ReachError", "Result", "Vertex", "VertexFacts", "View"]
