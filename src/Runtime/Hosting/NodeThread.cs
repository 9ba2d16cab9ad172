using System.Runtime.ExceptionServices;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>The loop on a thread of its own, so that pinning and priority touch nothing else in the process.</summary>
internal sealed class NodeThread : IDisposable
{
    private readonly CancellationTokenSource _stop;
    private readonly Thread _thread;
    private ExceptionDispatchInfo? _failure;

    public NodeThread(
        NodeCore core, ILink link, LoopTuning tuning, Action<string> log, Action? started, CancellationToken cancellation)
    {
        _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        _thread = new Thread(() =>
        {
            try
            {
                tuning.Apply(log);
                using ThreadAlarm? alarm = ThreadAlarm.TryStart();
                NodeLoop.Run(core, link, tuning.BusyPoll, default(SystemClock), started, _stop.Token);
            }
            catch (Exception error)
            {
                _failure = ExceptionDispatchInfo.Capture(error);
            }
        })
        { IsBackground = true, Name = "node" };
        _thread.Start();
    }

    /// <summary>Waits for the loop to end, and throws what it threw.</summary>
    public void Join()
    {
        _thread.Join();
        _failure?.Throw();
    }

    /// <summary>Stops the loop, and waits for its safe vector.</summary>
    public void Dispose()
    {
        _stop.Cancel();
        _thread.Join();
        _stop.Dispose();
    }
}
