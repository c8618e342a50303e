"""Tables and figures of a sweep: rows, then a cell for each point of the grid, then layouts, charts and a page."""

__all__: list[str] = []
