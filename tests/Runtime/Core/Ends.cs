using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime.Tests;

/// <summary>A started node whose frames and time a test hands over.</summary>
internal sealed class NodeEnd : IDisposable
{
    public const long Ms = MonotonicClock.NsPerMs;

    public NodeEnd(Codebook codebook, NodeSettings settings = null)
    {
        Core = new NodeCore(codebook, Output, Replies, settings);
        Core.Start(NowNs);
    }

    public VectorLog Output { get; } = new();

    public QueueLink Replies { get; } = new();

    public NodeCore Core { get; }

    public long NowNs { get; set; }

    /// <summary>Hands over the frames as one backlog.</summary>
    public void Take(params IEnumerable<byte[]> frames)
    {
        foreach (byte[] frame in frames)
        {
            Core.Receive(frame, NowNs);
        }

        Core.Tick(NowNs);
    }

    public void TakeEach(params IEnumerable<byte[]> frames)
    {
        foreach (byte[] frame in frames)
        {
            Take(frame);
        }
    }

    public void Wait(long ns) => Core.Tick(NowNs += ns);

    public void Dispose() => Core.Dispose();
}

/// <summary>A sender whose frames a test carries, loses or keeps.</summary>
internal sealed class ManagerEnd : IDisposable
{
    private readonly QueueLink _link = new();
    private readonly int _indices;

    public ManagerEnd(Codebook codebook, uint run = 1, LinkKey key = null, long firstSequence = 0)
    {
        _indices = codebook.IndexBits.Length;
        Sender = new IndexSender(
            codebook, _link, new SenderSettings { Run = run, Key = key, Acknowledge = true, FirstSequence = firstSequence });
    }

    public IndexSender Sender { get; }

    public long NowNs { get; set; }

    /// <summary>Every frame so far, as an eavesdropper would have it.</summary>
    public List<byte[]> Recording { get; } = [];

    public byte[] Announcement()
    {
        Sender.KeepAlive(NowNs += IndexSender.AnnounceEveryNs);
        return Assert.Single(Drain());
    }

    /// <summary>The next index frame, with the same index for every band.</summary>
    public byte[] Index(int index = 1)
    {
        Sender.Send([.. Enumerable.Repeat(index, _indices)], NowNs);
        return Drain().Single(frame => frame[0] < 0x80);
    }

    public byte[][] Indices(int count) => [.. Enumerable.Range(0, count).Select(_ => Index())];

    /// <summary>Sends one announcement, and carries frames both ways until neither end has more to say.</summary>
    public Verdict? Greet(NodeEnd node)
    {
        node.Replies.TakeSent();
        for (byte[][] frames = [Announcement()]; frames.Length > 0; frames = Drain())
        {
            node.Take(frames);
            Array.ForEach(node.Replies.TakeSent(), reply => Sender.TryReadAck(reply, NowNs, out _));
        }

        return Sender.Answer?.Verdict;
    }

    public byte[][] Drain()
    {
        byte[][] frames = _link.TakeSent();
        Recording.AddRange(frames);
        return frames;
    }

    public void Dispose() => Sender.Dispose();
}
