using System.Diagnostics;
using System.Text;

namespace Ingestor.Tests.Support;

/// <summary>Other programs, started in the checkout's root unless told otherwise.</summary>
internal static class Command
{
    /// <summary>
    /// The path of the first of these programs on the PATH. Without one the test is skipped, or fails where <c>CI</c>
    /// is set.
    /// </summary>
    public static string FindOrSkip(params string[] programs)
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        var found = programs
            .SelectMany(program =>
                folders.Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? $"{program}.exe" : program))
            )
            .FirstOrDefault(File.Exists);
        var absence = $"The PATH has no {string.Join(" or ", programs)}.";
        Assert.SkipWhen(found is null && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("CI")), absence);
        return found ?? throw new InvalidOperationException($"{absence} It is required when CI is set.");
    }

    public static Process Start(
        string program,
        IEnumerable<string> arguments,
        IReadOnlyDictionary<string, string?>? environment = null,
        string? folder = null
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder ?? Repository.Root,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardInputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false),
            StandardOutputEncoding = Encoding.UTF8,
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string?>())
        {
            start.Environment[name] = value;
        }

        return Process.Start(start)!;
    }

    /// <summary>Runs a program to its end and returns its output. Fails the test if it exits with an error.</summary>
    public static async Task<string> RunAsync(string program, IEnumerable<string> arguments, string input = "")
    {
        using var process = Start(program, arguments);
        var output = process.StandardOutput.ReadToEndAsync();
        var errors = process.StandardError.ReadToEndAsync();
        await process.StandardInput.WriteAsync(input);
        process.StandardInput.Close();
        await process.WaitForExitAsync();
        if (process.ExitCode != 0)
        {
            Assert.Fail($"{program} exited with {process.ExitCode}:\n{await errors}\n{await output}");
        }

        return await output;
    }
}
