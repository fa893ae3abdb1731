# For "azd up". See docs/deployment.md.
name: soroban-event-ingestor
services:
  # The template tags the function app with this name.
  ingestor:
    project: src/Functions
    language: dotnet
    host: function
hooks:
  # A wrong setting stops azd here, before anything is created or changed.
  preprovision:
    posix:
      shell: sh
      run: dotnet run dev.cs -- --check-deployment
    windows:
      shell: pwsh
      run: dotnet run dev.cs -- --check-deployment
