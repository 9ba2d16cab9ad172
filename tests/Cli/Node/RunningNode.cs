using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli.Tests;

/// <summary><c>edgefeedback node</c> as a process of its own, with a <c>udp://</c> output that the test reads.</summary>
internal sealed partial class RunningNode : IDisposable
{
    private readonly UdpLink _vectors = UdpSockets.Listen(new IPEndPoint(IPAddress.Loopback, 0));
    private readonly ConcurrentQueue<string> _log = new();
    private readonly Process _process;

    /// <summary>Starts the node. Its standard output is a pipe that nobody reads.</summary>
    public RunningNode(params string[] args)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The tests send Linux signals.");
        string[] listen = args.Contains("--listen") ? [] : ["--listen", "udp://127.0.0.1:0"];

        // A test run in the background would pass on an ignored SIGINT.
        string program = typeof(Program).Assembly.Location;
        string[] line = ["--default-signal", "dotnet", program, "node", "--output", $"udp://{_vectors.LocalEndPoint}"];
        _process = Process.Start(new ProcessStartInfo("env", [.. line, .. listen, .. args])
        {
            RedirectStandardError = true,
            RedirectStandardOutput = true,
        });
        _process.ErrorDataReceived += (_, received) => _log.Enqueue(received.Data);
        _process.BeginErrorReadLine();
    }

    public string Log => string.Join('\n', _log);

    /// <summary>Where the node listens, once it does.</summary>
    public string Link
    {
        get
        {
            Patience.Until(() => Listening().IsMatch(Log) || _process.HasExited);
            Assert.Matches(Listening(), Log);
            return Listening().Match(Log).Groups[1].Value;
        }
    }

    public float[] NextVector() => MemoryMarshal.Cast<byte, float>(_vectors.NextFrame()).ToArray();

    public void CloseStandardOutput(int afterLines)
    {
        Assert.All(Enumerable.Range(0, afterLines), _ => Assert.NotNull(_process.StandardOutput.ReadLine()));
        _process.StandardOutput.Close();
    }

    public void Signal(int signal) => Assert.Equal(0, Kill(_process.Id, signal));

    public int WaitForExit()
    {
        Assert.True(_process.WaitForExit(Patience.Limit));
        _process.WaitForExit();
        return _process.ExitCode;
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
        _vectors.Dispose();
    }

    [GeneratedRegex(@"Listening on (\S+)")]
    private static partial Regex Listening();

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial int Kill(int process, int signal);
}
