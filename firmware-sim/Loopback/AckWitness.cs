using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// Tells what a node outside the emulator did, from its acknowledgements. A vector counts from the latest time at which it can
/// have been applied. A frame that nothing tells of counts against the limits as if applied, but earns no rate.
/// </summary>
internal sealed class AckWitness : IWitness
{
    private const int PatienceBlocks = Scorer.RememberedBlocks - 8;
    private const long FirstAckWithinNs = 3 * MonotonicClock.NsPerSecond;
    private const long LastAckWithinNs = 200 * MonotonicClock.NsPerMs;

    private readonly LoopbackSettings _settings;
    private readonly (Fate Fate, long LateNs, bool Counted)[] _frames = new (Fate, long, bool)[Scorer.RememberedBlocks];
    private readonly float[] _appliedMw;
    private long _told;
    private long _expiryNs = long.MaxValue;
    private bool _heard;

    public AckWitness(LoopbackSettings settings)
    {
        _settings = settings;
        _appliedMw = new float[settings.Codebook.Bands.Length];
        Link = settings.Remote!.Connect(settings.Manager.Framing);
    }

    public ILink Link { get; }

    public long LingerNs =>
        LastAckWithinNs + ToNs(_settings.Forward.DelayBlocks + _settings.Forward.JitterBlocks + _settings.Back.DelayBlocks);

    public void Hear(Bench bench, in Ack ack, long nowNs)
    {
        _heard = true;

        // A hardware output is acknowledged before its write.
        long ackDelayNs = ToNs(bench.Manager.Settings.AckDelayBlocks);
        long lateNs = ack.ApplyNs + Math.Max(0, nowNs - ackDelayNs - (ack.Sequence * _settings.BlockNs));
        int applied = (ack.History << 1) | 1;
        for (long block = ack.Sequence; block >= Math.Max(_told, ack.Sequence - Ack.HistoryLength); block--, applied >>= 1)
        {
            if (Frame(block).Fate == Fate.Unknown)
            {
                Frame(block) = ((applied & 1) != 0 ? Fate.Applied : Fate.Lost, lateNs, false);
            }
        }

        if (ack.Sequence >= _told && !ack.Indices.IsEmpty && !Frame(ack.Sequence).Counted)
        {
            Frame(ack.Sequence).Counted = true;
            _settings.Codebook.Lookup(ack.Indices, _appliedMw);
            bench.CountApplied(ack.Sequence, _appliedMw);
        }
    }

    public void Testify(Bench bench, long startNs, bool last)
    {
        CheckNode(bench, last);
        for (; _told < bench.Blocks - (last ? 0 : PatienceBlocks); _told++)
        {
            (Fate fate, long lateNs, bool counted) = Frame(_told);
            Frame(_told) = default;
            long timeNs = (_told * _settings.BlockNs) + fate switch
            {
                Fate.Applied => lateNs,
                Fate.Unknown => ToNs(_settings.Forward.DelayBlocks),
                _ => 0,
            };
            if (_expiryNs < timeNs + (fate == Fate.Lost ? _settings.BlockNs : 0))
            {
                bench.Expire(_expiryNs);
            }

            if (fate != Fate.Lost)
            {
                bench.Frames.Applied += fate == Fate.Applied && !counted ? 1 : 0;
                bench.Frames.Unconfirmed += fate == Fate.Unknown ? 1 : 0;
                bench.Switch(_told, timeNs, bench.SentMw(_told), certain: fate == Fate.Applied);
                _expiryNs = timeNs + bench.Manager.HoldNs;
            }
        }
    }

    public void Dispose() => Link.Dispose();

    private ref (Fate Fate, long LateNs, bool Counted) Frame(long block) => ref _frames[block % _frames.Length];

    private long ToNs(double blocks) => (long)Math.Round(blocks * _settings.BlockNs);

    private void CheckNode(Bench bench, bool last)
    {
        if (bench.Manager.Sender.Answer is { Verdict: Verdict.OtherCodebook })
        {
            throw new IOException(
                $"The node at {_settings.Remote} has another codebook. Send it this one with 'edgefeedback deploy'.");
        }

        // On a link that is made to lose frames, a long silence proves nothing.
        bool expected = !_settings.Forward.Drops && !_settings.Back.Drops && _settings.Forward.BitErrorRate == 0;
        if (!_heard && (last || (expected && (bench.Blocks - 1) * _settings.BlockNs > FirstAckWithinNs + LingerNs)))
        {
            throw new IOException(
                $"No acknowledgement came from {_settings.Remote}. "
                + "Check that a node listens there, framed, and with the same --key if any.");
        }
    }
}
