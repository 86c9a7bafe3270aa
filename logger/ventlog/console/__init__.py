"""The field console. `app` and `frame` hold what is on every screen; each page is a module in `pages`."""
