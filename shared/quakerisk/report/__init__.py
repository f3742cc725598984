"""Reports: self-contained HTML pages with inline SVG, which print well."""
