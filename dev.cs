// Runs the ingestor on this machine:  dotnet run dev.cs
// Its options:                        dotnet run dev.cs -- --help
#:project tests/Ingestor.Dev/Ingestor.Dev.csproj
#:property PublishAot=false

return await Ingestor.Dev.DevCommand.RunAsync((string)AppContext.GetData("EntryPointFileDirectoryPath")!, args);
