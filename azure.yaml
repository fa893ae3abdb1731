# For "azd up". See docs/deployment.md.
name: soroban-event-ingestor
services:
  # The template tags the function app with this name.
  ingestor:
    project: src/Functions
    language: dotnet
    host: function
