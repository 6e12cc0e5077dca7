"""Where a figure's plot and text go, in pixels, given a way to measure text.

The window and the SVG writer only draw what `lay_out` returns.
"""
