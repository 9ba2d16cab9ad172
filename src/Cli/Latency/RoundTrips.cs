using HdrHistogram;

namespace EdgeFeedback.Cli;

/// <summary>
/// Scores acknowledgements against a fixed schedule. Each frame is timed from the instant it was due until the node
/// confirmed it or a newer one, so the frames that a stall swallows count in full instead of vanishing from the figures.
/// </summary>
internal sealed class RoundTrips(long firstSequence, long startNs, long blockNs, long deadlineNs)
{
    private long _settled;

    public LongHistogram RoundTripNs { get; } = Histograms.Create();

    public LongHistogram ApplyNs { get; } = Histograms.Create();

    /// <summary>How late the instrument itself was in sending. It is part of the round trip.</summary>
    public LongHistogram SendDelayNs { get; } = Histograms.Create();

    public long Sent => SendDelayNs.TotalCount;

    public long Acknowledged => ApplyNs.TotalCount;

    /// <summary>Frames that were lost either way, or were overtaken at the node.</summary>
    public long Lost => Sent - Acknowledged;

    public long MissedDeadlines { get; private set; }

    public bool IsSettled => _settled == Sent;

    public long NextDueNs => startNs + (Sent * blockNs);

    public void Sending(long nowNs) => SendDelayNs.Add(nowNs - NextDueNs);

    public void Acknowledge(long sequence, long applyNs, long nowNs)
    {
        long frame = sequence - firstSequence;
        if (frame >= _settled && frame < Sent)
        {
            ApplyNs.Add(applyNs);
        }

        SettleThrough(Math.Min(frame, Sent - 1), nowNs);
    }

    /// <summary>Charges the frames still unconfirmed with the whole wait.</summary>
    public void GiveUp(long nowNs) => SettleThrough(Sent - 1, nowNs);

    private void SettleThrough(long frame, long nowNs)
    {
        for (; _settled <= frame; _settled++)
        {
            long elapsedNs = nowNs - (startNs + (_settled * blockNs));
            RoundTripNs.Add(elapsedNs);
            MissedDeadlines += elapsedNs > deadlineNs ? 1 : 0;
        }
    }
}
