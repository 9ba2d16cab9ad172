using EdgeFeedback.Protocol;

namespace EdgeFeedback.Testing;

/// <summary>A link and a clock that a test works by hand. Waiting for a frame that is not there moves the clock on.</summary>
internal sealed class QueueLink : ILink, IClock
{
    public Queue<byte[]> Inbox { get; } = new();

    public List<byte[]> Sent { get; } = [];

    public long TimeNs { get; set; }

    public long NsPerByte { get; init; }

    public Action<byte[]> OnSend { get; set; }

    /// <summary>Called when a receive finds the inbox empty, with its timeout. It may add frames and move the clock.</summary>
    public Action<long> OnWait { get; set; }

    public bool HasBacklog => Inbox.Count > 0;

    public long NowNs() => TimeNs;

    public long WireTimeNs(int frameBytes) => frameBytes * NsPerByte;

    public bool Send(ReadOnlySpan<byte> frame)
    {
        Sent.Add(frame.ToArray());
        OnSend?.Invoke(Sent[^1]);
        return true;
    }

    public bool TryReceive(long timeoutNs, out ReadOnlySpan<byte> frame)
    {
        long untilNs = TimeNs + Math.Max(timeoutNs, 1000);
        if (Inbox.Count == 0)
        {
            OnWait?.Invoke(timeoutNs);
        }

        bool found = Inbox.TryDequeue(out byte[] next);
        TimeNs = found ? TimeNs : Math.Max(TimeNs, untilNs);
        frame = next;
        return found;
    }

    /// <summary>The frames sent since the last call.</summary>
    public byte[][] TakeSent()
    {
        byte[][] frames = [.. Sent];
        Sent.Clear();
        return frames;
    }

    public void Dispose()
    {
    }
}
