using EdgeFeedback.Protocol;

namespace EdgeFeedback.Manager;

/// <summary>
/// Selects so that the limits hold on the link and channel as they are. Prices steer each debt towards zero, which keeps
/// capacity; a guard refuses any level that would take a debt past the credit, which bounds every window.
/// </summary>
internal sealed class Governor
{
    private const int RepriceEveryBlocks = 8;

    /// <summary>The pedestal under a price, as a share of what the design pays for a band's power and interference.</summary>
    private const double PedestalShare = 0.05;

    private readonly Selector _selector;
    private readonly int _bands;
    private readonly bool _joint;
    private readonly bool _raw;
    private readonly bool _indexZeroIsSafe;
    private readonly bool _flipsBits;
    private readonly double _creditBlocks;
    private readonly double _powerSharePerMw;
    private readonly double[] _perLimitMw;
    private readonly double[] _safeMw;
    private readonly double[][] _levelsMw;
    private readonly Price[] _prices;
    private readonly GainPredictor _g0;
    private readonly GainPredictor? _g1;
    private readonly GainPredictor? _primary;
    private int _sightedBlocks;

    public Governor(Codebook codebook, Selector selector, ManagerSettings settings)
    {
        DesignProblem problem = codebook.Problem;
        _selector = selector;
        _bands = codebook.Bands.Length;
        _joint = problem.Index == IndexKind.Joint;
        _raw = settings.Framing == Framing.Raw;
        _creditBlocks = settings.CreditBlocks;
        _powerSharePerMw = 1 / (problem.PowerLimitMw * _bands);
        _perLimitMw = [.. problem.Bands.Select(band => 1 / band.InterferenceLimitMw)];
        _safeMw = [.. codebook.SafeMw.Select(level => (double)level)];
        double bitErrorRate = _raw ? settings.BitErrorRate ?? problem.BitErrorRate : 0;
        _levelsMw = [.. codebook.Bands.Select(band => MeanReceivedMw(band, bitErrorRate))];
        (_indexZeroIsSafe, _flipsBits) = (codebook.IndexZeroIsSafe, bitErrorRate > 0);
        _prices = StartingPrices(codebook);
        Ledger = new Ledger(codebook, settings);

        var delay = new GainPredictor.Delay(settings.DelayBlocks,
            (settings.DopplerHz ?? 0) * settings.BlockNs / MonotonicClock.NsPerSecond);
        _g0 = new GainPredictor(problem.Bands.Select(band => (band.G0, band.G0Mean)), delay);
        if (delay is { Blocks: > 0, CyclesPerBlock: > 0 })
        {
            _g1 = new GainPredictor(problem.Bands.Select(band => (band.G1, band.G1Mean)), delay);
            _primary = new GainPredictor(problem.Bands.Select(band => (Fading.Rayleigh, band.PrimaryMw)), delay);
        }
    }

    public Ledger Ledger { get; }

    /// <summary>The blocks in which the guard overruled the selection rule.</summary>
    public long GuardedBlocks { get; private set; }

    /// <summary>
    /// Whether to ask for the safe vector by sending nothing, so that the last index expires. A raw link has only index 0 to
    /// ask with, which may arrive as another, or not be the safe vector.
    /// </summary>
    public bool SafeIsSilence => _raw && (!_indexZeroIsSafe || (_flipsBits && Ledger.HoldBlocks <= 2));

    /// <summary>Chooses a block's indices. Returns false when the block must have the safe vector instead.</summary>
    public bool Choose(
        ReadOnlySpan<double> g0, ReadOnlySpan<double> g1, ReadOnlySpan<double> primaryMw, Span<int> indices, long nowNs)
    {
        Ledger.Settle();
        if (++_sightedBlocks == RepriceEveryBlocks)
        {
            Reprice();
        }

        ReadOnlySpan<double> expectedG0 = _g0.Predict(g0);
        _selector.Select(
            expectedG0, _g1 is null ? g1 : _g1.Predict(g1), indices,
            _primary is null || primaryMw.IsEmpty ? primaryMw : _primary.Predict(primaryMw));

        Expose(g0);
        Reserve(indices, expectedG0);
        bool affordable = Guard(indices, expectedG0);
        if (!affordable)
        {
            ReserveSafe(indices, expectedG0);
        }

        Ledger.Add(nowNs, !affordable && SafeIsSilence ? Fate.Lost : Fate.Unknown, blind: false);
        return affordable;
    }

    /// <summary>Enters a block that has no gains, and so the safe vector. Whatever is still on meets the mean gain.</summary>
    public void Skip(Span<int> indices, long nowNs)
    {
        Ledger.Settle();
        Expose(_g0.Means);
        ReserveSafe(indices, _g0.Means);
        Ledger.Add(nowNs, SafeIsSilence ? Fate.Lost : Fate.Unknown, blind: true);
    }

    private static double[] MeanReceivedMw(CodebookBand band, double bitErrorRate)
    {
        double[] levelsMw = [.. band.LevelsMw.Select(level => (double)level)];
        BitErrors.Average(levelsMw, bitErrorRate);
        return levelsMw;
    }

    private static Price[] StartingPrices(Codebook codebook)
    {
        DesignProblem problem = codebook.Problem;
        int bands = codebook.Bands.Length;

        // Price times limit is in nats, in any units. Where no limit binds in the design, the capacity gives the scale.
        double unboundNats = Math.Max(1 - Math.Exp(-codebook.Predicted.CapacityNats), 1e-9);
        double[] paidNats = [.. Enumerable.Range(0, bands)
            .Select(band =>
                (codebook.Lambda * problem.PowerLimitMw) + (codebook.Bands[band].Mu * problem.Bands[band].InterferenceLimitMw))
            .Select(nats => Math.Max(nats, PedestalShare * unboundNats))];
        return
        [
            .. Enumerable.Range(0, bands).Select(band =>
                new Price(codebook.Bands[band].Mu, PedestalShare * paidNats[band] / problem.Bands[band].InterferenceLimitMw)),
            new Price(codebook.Lambda, PedestalShare * paidNats.Average() / problem.PowerLimitMw),
        ];
    }

    private void Reprice()
    {
        _sightedBlocks = 0;
        double elapsed = RepriceEveryBlocks / _creditBlocks;
        for (int band = 0; band < _bands; band++)
        {
            _selector.Mu[band] = _prices[band].Update(Ledger.Debt(band) / _creditBlocks, elapsed);
        }

        _selector.Lambda = _prices[_bands].Update(Ledger.Debt(_bands) / _creditBlocks, elapsed);
    }

    private void Expose(ReadOnlySpan<double> g0)
    {
        Span<double> exposure = Ledger.History.Exposure(Ledger.History.Count);
        for (int band = 0; band < exposure.Length; band++)
        {
            exposure[band] = g0[band] * _perLimitMw[band];
        }
    }

    private void Reserve(ReadOnlySpan<int> indices, ReadOnlySpan<double> expectedG0)
    {
        Span<double> powerMw = Ledger.History.PowerMw(Ledger.History.Count);
        for (int band = 0; band < powerMw.Length; band++)
        {
            powerMw[band] = _levelsMw[band][indices[_joint ? 0 : band]];
        }

        Reserve(powerMw, expectedG0);
    }

    private void ReserveSafe(Span<int> indices, ReadOnlySpan<double> expectedG0)
    {
        indices.Clear();
        if (_raw && !SafeIsSilence)
        {
            Reserve(indices, expectedG0);
            return;
        }

        _safeMw.CopyTo(Ledger.History.PowerMw(Ledger.History.Count));
        Reserve(_safeMw, expectedG0);
    }

    private void Reserve(ReadOnlySpan<double> powerMw, ReadOnlySpan<double> expectedG0)
    {
        Span<double> reserved = Ledger.History.Reserved(Ledger.History.Count);
        double totalMw = 0;
        for (int band = 0; band < powerMw.Length; band++)
        {
            reserved[band] = expectedG0[band] * _perLimitMw[band] * powerMw[band];
            totalMw += powerMw[band];
        }

        reserved[^1] = totalMw * _powerSharePerMw;
    }

    private bool Guard(Span<int> indices, ReadOnlySpan<double> expectedG0) =>
        (NextOverspent(0) == _bands && !PowerOverspends()) || Overrule(indices, expectedG0);

    /// <summary>The first band from <paramref name="band"/> on that cannot afford its level, or the number of bands.</summary>
    private int NextOverspent(int band)
    {
        ReadOnlySpan<double> powerMw = Ledger.History.PowerMw(Ledger.History.Count);
        ReadOnlySpan<double> reserved = Ledger.History.Reserved(Ledger.History.Count);
        double staleShare = Ledger.StaleShare;
        for (; band < powerMw.Length; band++)
        {
            // A high level suits a deep fade, but must also be affordable should it be late or held, and meet an ordinary gain.
            double risk = staleShare * _g0.Means[band] * _perLimitMw[band] * powerMw[band];
            if (Ledger.Committed(band) + reserved[band] + risk > _creditBlocks && powerMw[band] > _safeMw[band])
            {
                break;
            }
        }

        return band;
    }

    private bool PowerOverspends() =>
        Ledger.Committed(_bands) + Ledger.History.Reserved(Ledger.History.Count)[_bands] > _creditBlocks
        && !Ledger.History.PowerMw(Ledger.History.Count).SequenceEqual(_safeMw);

    // A band with an index of its own falls to its lowest level alone. Anything else takes the whole vector to safety.
    private bool Overrule(Span<int> indices, ReadOnlySpan<double> expectedG0)
    {
        GuardedBlocks++;
        bool affordable = true;
        for (int band = NextOverspent(0); band < _bands; band = NextOverspent(band + 1))
        {
            if (indices[_joint ? 0 : band] != 0)
            {
                _prices[band].Refuse();
            }

            affordable &= !_joint && !SafeIsSilence;
            if (!_joint)
            {
                indices[band] = 0;
            }
        }

        Reserve(indices, expectedG0);

        // Even a band's lowest level may be too much, where the safe vector is lower still.
        affordable &= _indexZeroIsSafe || NextOverspent(0) == _bands;
        if (!PowerOverspends())
        {
            return affordable;
        }

        if (indices.ContainsAnyExcept(0))
        {
            _prices[_bands].Refuse();
        }

        return false;
    }
}
