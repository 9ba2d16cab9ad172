using EdgeFeedback.Protocol;
using static EdgeFeedback.Runtime.Tests.NodeEnd;

namespace EdgeFeedback.Runtime.Tests;

/// <summary>The real loop on a scripted link and clock.</summary>
public sealed class NodeLoopTests : IDisposable
{
    private static readonly Codebook Book = TestCodebooks.Ramp();

    private readonly QueueLink _link = new();
    private readonly VectorLog _output = new();
    private readonly ManagerEnd _manager = new(Book);

    public void Dispose()
    {
        _link.Dispose();
        _manager.Dispose();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Silence_brings_the_safe_vector_on_time_and_so_does_the_end(bool busyPoll)
    {
        Run(busyPoll, (3 * Ms, [_manager.Announcement(), _manager.Index()]));

        Assert.Equal(
            [VectorCause.Start, VectorCause.Index, VectorCause.Expired, VectorCause.Stop],
            _output.All.Select(each => each.Cause));
        Assert.Equal(10_500_000, _output.All[2].TimeNs - _output.All[1].TimeNs, tolerance: 1000.0);
    }

    [Theory]
    [InlineData(false, 5)]
    [InlineData(false, 1000)]
    [InlineData(true, 5)]
    public void After_a_stall_no_queued_index_is_played_out_not_even_the_newest(bool busyPoll, int queued)
    {
        byte[][] first = [_manager.Announcement(), _manager.Index()];
        byte[][] backlog = _manager.Indices(queued);
        _output.OnApply = applied =>
        {
            if (applied.Sequence == 0)
            {
                _link.TimeNs += 500 * Ms;
                Array.ForEach(backlog, _link.Inbox.Enqueue);
            }
        };

        Run(busyPoll, (Ms, first), (600 * Ms, [_manager.Index()]));

        Assert.Equal([0, queued + 1], _output.Sequences);
        Assert.Equal(VectorCause.Expired, _output.All[2].Cause);
    }

    [Fact]
    public void A_burst_that_arrives_on_time_gives_its_newest_index()
    {
        Run(busyPoll: false, (Ms, [_manager.Announcement(), .. _manager.Indices(300)]));

        Assert.Equal([299], _output.Sequences);
    }

    [Fact]
    public void An_idle_node_sleeps()
    {
        Assert.InRange(Run(busyPoll: false), 1, 21);
    }

    [Fact]
    public void A_failing_output_gets_a_try_at_the_safe_vector_and_its_first_error_is_thrown()
    {
        _output.OnApply = applied => _ = applied.Cause == VectorCause.Start ? 0 : throw new IOException($"{applied.Cause}");

        Assert.Equal(
            "Index", Assert.Throws<IOException>(() => Run(false, (Ms, [_manager.Announcement(), _manager.Index()]))).Message);
        Assert.Equal(VectorCause.Stop, _output.Last.Cause);
    }

    /// <summary>Runs for a second of the link's time, and returns how often the loop waited.</summary>
    private int Run(bool busyPoll, params (long AtNs, byte[][] Frames)[] script)
    {
        using var stop = new CancellationTokenSource();
        using var core = new NodeCore(Book, _output, _link);
        var arrivals = new Queue<(long AtNs, byte[][] Frames)>(script);
        int waits = 0;
        _link.OnWait = timeoutNs =>
        {
            waits++;
            if (arrivals.TryPeek(out var next) && next.AtNs <= _link.TimeNs + timeoutNs)
            {
                _link.TimeNs = Math.Max(_link.TimeNs, next.AtNs);
                Array.ForEach(arrivals.Dequeue().Frames, _link.Inbox.Enqueue);
            }
            else if (_link.TimeNs >= 1000 * Ms)
            {
                stop.Cancel();
            }
        };
        NodeLoop.Run(core, _link, busyPoll, _link, started: null, stop.Token);
        return waits;
    }
}
