"""Goods, bundles, valuations, instances and allocations, in exact arithmetic."""
