using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;
using EdgeFeedback.Runtime;

namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// The manager's side of a run: channel, band manager, bad link and score. Time is 0 when the first block begins.
/// </summary>
internal sealed class Bench : IDisposable
{
    private readonly LoopbackSettings _settings;
    private readonly EmulatedChannel _channel;
    private readonly Scorer _scorer;
    private readonly bool _logs;
    private readonly long _delayNs;
    private readonly float[] _sentMw;
    private readonly float[] _safeMw;
    private long? _expiredNs;
    private long _forgivenNs;

    /// <param name="settings">The run.</param>
    /// <param name="link">The manager's end, which stays the caller's.</param>
    /// <param name="log">Is given each block.</param>
    /// <param name="clockNs">The clock of a real-time run.</param>
    public Bench(LoopbackSettings settings, ILink link, BlockLog? log, Func<long>? clockNs = null)
    {
        FaultLane? Lane(LinkFaults faults, Draws draws) => faults.IsClean
            ? null
            : new FaultLane(faults, settings.BlockNs, settings.IsRaw ? settings.Codebook.FeedbackBits : null,
                Seeds.For(settings.Seed, draws));

        _settings = settings;
        _channel = new EmulatedChannel(settings.Channel, settings.BlockNs, settings.Seed);
        _scorer = new Scorer(settings.Codebook, settings.Channel.Problem, settings.BlockNs, log);
        _logs = log is not null;
        _delayNs = (long)Math.Round(settings.Forward.DelayBlocks * settings.BlockNs);
        _sentMw = new float[settings.Codebook.Bands.Length];
        _safeMw = [.. settings.Codebook.SafeMw];
        Link = new FaultyLink(
            link, Lane(settings.Forward, Draws.ForwardFaults), Lane(settings.Back, Draws.ReturnFaults), clockNs);
        Manager = new BandManager(settings.Codebook, Link, settings.Briefing());
    }

    public FaultyLink Link { get; }

    public BandManager Manager { get; }

    public FrameCounts Frames { get; } = new();

    /// <summary>The blocks begun so far.</summary>
    public long Blocks => _scorer.Begun;

    /// <summary>
    /// Draws the next block's channel and has the manager answer it, unless the block was <paramref name="missed"/>.
    /// </summary>
    public void BeginBlock(bool missed = false)
    {
        // In a long silence no index comes to confirm an expiry, and the scorer cannot wait for ever.
        if (_expiredNs < (Blocks - Scorer.RememberedBlocks + 2) * _settings.BlockNs)
        {
            ConfirmExpiry();
        }

        BlockRecord record = _scorer.Begin();
        Gains gains = record.Gains;
        _channel.Draw(gains);
        Link.Block = record.Block;
        if (missed)
        {
            Frames.MissedBlocks++;
            Manager.SendSafe(record.Block * _settings.BlockNs);
        }
        else
        {
            Manager.Send(gains.G0, gains.G1, record.Block * _settings.BlockNs, gains.PrimaryMw);
        }

        Manager.Indices.CopyTo(record.Indices);
        record.Safe = Manager.SentSafe;
        if (_logs)
        {
            record.Lambda = Manager.Lambda;
            Manager.Mu.CopyTo(record.Mu);
        }
    }

    /// <summary>The vector that the manager meant for a recent block, valid until the next call.</summary>
    public ReadOnlySpan<float> SentMw(long block)
    {
        BlockRecord record = _scorer[block];
        if (record.Safe)
        {
            return _safeMw;
        }

        _settings.Codebook.Lookup(record.Indices, _sentMw);
        return _sentMw;
    }

    /// <summary>
    /// The emulator's own node gave its output a vector, for which the output emitted <paramref name="emittedMw"/>.
    /// </summary>
    public void Observe(in PowerVector vector, ReadOnlySpan<float> emittedMw)
    {
        if (vector.Sequence >= 0)
        {
            long block = _settings.IsRaw ? Link.BlockOf(vector.Sequence) : vector.Sequence;
            CountApplied(block, vector.PowerMw);
            Switch(block, vector.TimeNs, emittedMw);
            return;
        }

        // From now on the safe vector is what the output makes of it.
        emittedMw.CopyTo(_scorer.SafeMw);
        Expire(vector.TimeNs);
    }

    public void CountApplied(long block, ReadOnlySpan<float> appliedMw)
    {
        Frames.Applied++;
        Frames.Wrong += appliedMw.SequenceEqual(SentMw(block)) || appliedMw.SequenceEqual(_safeMw) ? 0 : 1;
    }

    /// <summary>The frame of <paramref name="block"/> took effect. Within the feedback slot, it counts as on time.</summary>
    public void Switch(long block, long timeNs, ReadOnlySpan<float> emittedMw, bool certain = true)
    {
        long lateNs = timeNs - (block * _settings.BlockNs) - _delayNs;
        _forgivenNs = lateNs >= 0 && lateNs <= _settings.Manager.SlotNs ? lateNs : 0;
        Frames.Late += certain && _delayNs + lateNs > _forgivenNs ? 1 : 0;
        if (_expiredNs < timeNs - _forgivenNs)
        {
            ConfirmExpiry();
        }

        _expiredNs = null;
        _scorer.Switch(timeNs - _forgivenNs, emittedMw, certain);
    }

    /// <summary>The safe vector took over. That stands unless the next index counts as having come before it.</summary>
    public void Expire(long timeNs) => _expiredNs ??= timeNs - _forgivenNs;

    public LoopbackResult Finish()
    {
        ConfirmExpiry();
        _scorer.AdvanceTo(long.MaxValue);
        Frames.Sent = Manager.Sender.FramesSent;
        Frames.GuardedBlocks = Manager.Governor?.GuardedBlocks ?? 0;

        Codebook codebook = _settings.Codebook;
        double memoryBlocks = Math.Max(_settings.Channel.MemoryBlocks(_settings.BlockNs), _settings.Forward.BurstFrames ?? 1);
        var sampling = new Sampling(memoryBlocks, _settings.Channel.Change?.Block, codebook.Bands.Length + 2);
        LimitCheck[] limits = [.. _scorer.LimitsMw.Select((limitMw, limit) => new LimitCheck(
            Estimate.Of(_scorer.Sums, limit, limitMw, sampling),
            limitMw,
            _scorer.WorstWindowBlocks(limit),
            Blocks / memoryBlocks))];
        var capacity = Estimate.Of(_scorer.Sums, limits.Length, codebook.Predicted.CapacityNats, sampling);
        return new LoopbackResult(_settings, _scorer.Sums, Frames, capacity, limits, Manager.Lambda, [.. Manager.Mu])
        {
            BaudWarning = Manager.BaudWarning,
        };
    }

    public void Dispose() => Manager.Dispose();

    private void ConfirmExpiry()
    {
        if (_expiredNs is { } timeNs)
        {
            _scorer.Switch(timeNs, _scorer.SafeMw);
            _expiredNs = null;
        }
    }
}
