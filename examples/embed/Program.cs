// A node inside your own program, with an output of your own:
//   dotnet run --project examples/embed -- lab.efcb udp://127.0.0.1:5700
using System.Runtime.InteropServices;
using EdgeFeedback.Protocol;
using EdgeFeedback.Runtime;

if (args is not [string codebookPath, string address])
{
    Console.Error.WriteLine("Give a codebook and a link, such as: lab.efcb udp://127.0.0.1:5700");
    return 2;
}

// A signal must end the loop and not the process, or the last power would stay on.
using var stop = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);

using ILink link = LinkAddress.Parse(address).Listen();
using var output = new BackgroundOutput(new ConsoleAmplifier());
using var node = new NodeCore(Codebook.Load(codebookPath), output, link, new NodeSettings { MaxPowerMw = 10_000 });
NodeLoop.Run(node, link, cancellation: stop.Token);
return 0;

void Stop(PosixSignalContext signal)
{
    signal.Cancel = true;
    stop.Cancel();
}

/// <summary>
/// Stands where your amplifier's driver would. It may block, since <see cref="BackgroundOutput"/> gives it a thread.
/// </summary>
internal sealed class ConsoleAmplifier : IPowerOutput
{
    public void Apply(in PowerVector vector) =>
        Console.WriteLine($"{vector.Cause}: {string.Join(", ", vector.PowerMw.ToArray())} mW");

    public void ApplyMinimum() => Console.WriteLine("Off");
}
