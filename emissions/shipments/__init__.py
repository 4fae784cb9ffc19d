"""Footprints from a list of shipments with place names, and statements for their customers."""

from emissions.shipments.pricing import shipment_footprints
from emissions.shipments.result import Shipments

__all__ = ["Shipments", "shipment_footprints"]
