using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// Measures a run from what reached the output: each vector counts for as long as it was on, against the gains of that time.
/// It shares no code with the governor's accounts, which it is there to check.
/// </summary>
internal sealed class Scorer
{
    /// <summary>How many blocks are remembered: more than any frame's delay.</summary>
    public const int RememberedBlocks = 1024;

    private readonly BlockRecord[] _records;
    private readonly long _blockNs;
    private readonly double[] _noiseMw;
    private readonly double[] _limits;
    private readonly double[] _onMw;
    private readonly double[] _figures;
    private readonly double[] _windowExcess;
    private readonly double[] _worstWindowExcess;
    private readonly BlockLog? _log;
    private bool _earning = true;
    private long _scoredNs;

    /// <param name="codebook">Gives the limits.</param>
    /// <param name="actual">Gives the noise.</param>
    /// <param name="blockNs">The length of a block; the first starts at time 0.</param>
    /// <param name="log">Is given each block once it is scored.</param>
    public Scorer(Codebook codebook, DesignProblem actual, long blockNs, BlockLog? log)
    {
        _records = [.. Enumerable.Range(0, RememberedBlocks).Select(_ => new BlockRecord(codebook))];
        _blockNs = blockNs;
        _log = log;
        _noiseMw = [.. actual.Bands.Select(band => band.NoiseMw)];
        _limits = [.. codebook.Problem.Bands.Select(band => band.InterferenceLimitMw), codebook.Problem.PowerLimitMw];
        _onMw = [.. codebook.SafeMw.Select(level => (double)level)];
        _figures = new double[_limits.Length + 1];
        _windowExcess = new double[_limits.Length];
        _worstWindowExcess = new double[_limits.Length];
        SafeMw = [.. codebook.SafeMw];
        Sums = new BlockSums(_figures.Length);
    }

    /// <summary>Each band's interference, then the power, then the rate.</summary>
    public BlockSums Sums { get; }

    /// <summary>Each band's interference limit, then the power limit.</summary>
    public IReadOnlyList<double> LimitsMw => _limits;

    /// <summary>What the output emits for the safe vector.</summary>
    public float[] SafeMw { get; }

    /// <summary>The blocks that have begun.</summary>
    public long Begun { get; private set; }

    public BlockRecord this[long block] => _records[block & (RememberedBlocks - 1)];

    /// <summary>The most by which any run of consecutive blocks overspent a limit, in blocks at that limit.</summary>
    public double WorstWindowBlocks(int limit) => _worstWindowExcess[limit] / _limits[limit];

    /// <summary>Gives the next block's record, for the caller to fill in.</summary>
    public BlockRecord Begin()
    {
        AdvanceTo((Begun + 1 - RememberedBlocks) * _blockNs);
        BlockRecord record = this[Begun];
        record.Block = Begun++;
        record.RateNats = 0;
        record.PowerMw.AsSpan().Clear();
        return record;
    }

    /// <summary>
    /// The output took these powers. A vector that may not have been on counts against the limits, but earns no rate.
    /// </summary>
    public void Switch(long timeNs, ReadOnlySpan<float> powerMw, bool certain = true)
    {
        AdvanceTo(timeNs);
        _earning = certain;
        for (int band = 0; band < _onMw.Length; band++)
        {
            _onMw[band] = powerMw[band];
        }
    }

    /// <summary>Scores up to a time, or to the end of the last block begun.</summary>
    public void AdvanceTo(long timeNs)
    {
        timeNs = Math.Min(timeNs, Begun * _blockNs);
        while (_scoredNs < timeNs)
        {
            BlockRecord record = this[Sums.Blocks];
            long blockEndNs = (record.Block + 1) * _blockNs;
            long endNs = Math.Min(timeNs, blockEndNs);
            Accumulate(record, (double)(endNs - _scoredNs) / _blockNs);
            _scoredNs = endNs;
            if (endNs == blockEndNs)
            {
                Complete(record);
            }
        }
    }

    private void Accumulate(BlockRecord record, double share)
    {
        // Rates add as the logarithm of a product, which is taken before it can overflow.
        (double[] onMw, double[] g1, double[] primaryMw, double[] meanMw) =
            (_onMw, record.Gains.G1, record.Gains.PrimaryMw, record.PowerMw);
        double nats = 0;
        double product = 1;
        for (int band = 0; band < onMw.Length; band++)
        {
            meanMw[band] += share * onMw[band];
            product *= 1 + (g1[band] * onMw[band] / (_noiseMw[band] + primaryMw[band]));
            if (product > 1e100)
            {
                (nats, product) = (nats + Math.Log(product), 1);
            }
        }

        record.RateNats += _earning ? share * (nats + Math.Log(product)) / onMw.Length : 0;
    }

    private void Complete(BlockRecord record)
    {
        (double[] figures, double[] meanMw, double[] g0) = (_figures, record.PowerMw, record.Gains.G0);
        double totalMw = 0;
        for (int band = 0; band < meanMw.Length; band++)
        {
            figures[band] = g0[band] * meanMw[band];
            totalMw += meanMw[band];
        }

        figures[^2] = totalMw / meanMw.Length;
        figures[^1] = record.RateNats;
        Sums.Add(figures);
        for (int limit = 0; limit < _limits.Length; limit++)
        {
            // The worst window that ends here: the one that ended a block ago and this block, or none at all.
            double excess = double.MaxNative(0, _windowExcess[limit] + figures[limit] - _limits[limit]);
            _windowExcess[limit] = excess;
            _worstWindowExcess[limit] = double.MaxNative(_worstWindowExcess[limit], excess);
        }

        _log?.Write(record);
    }
}
