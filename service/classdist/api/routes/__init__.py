"""The routes, and the OpenAPI document that follows from them."""
