"""The Python client of reachd. reach.proto says what the calls mean."""

from reach.calls import AsyncClient
from reach.client import Client, Producer
from reach.connection import ReachError
from reach.producer import AsyncProducer
from reach.values import (Batch, Changes, Event, Graph, ImpactNode, Latency,
                          Mark, Metrics, Result, Vertex, VertexFacts, View)

__all__ = ["AsyncClient", "AsyncProducer", "Batch", "Changes", "Client",
           "Event", "Graph", "ImpactNode", "Latency", "Mark", "Metrics",
           "Producer", "ReachError", "Result", "Vertex", "VertexFacts", "View"]
