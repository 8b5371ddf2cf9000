"""What an operator watches the server with: metrics and traces."""
