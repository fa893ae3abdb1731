using Ingestor.Functions.Hosting;
using Ingestor.Settings;

try
{
    // The Functions host starts its worker with this argument. Without it, the app hosts itself.
    return args.Contains("--functions-uri") ? await WorkerHost.RunAsync(args) : await StandaloneHost.RunAsync();
}
catch (SettingsException wrong)
{
    await Console.Error.WriteLineAsync(wrong.Message);
    return 2;
}
