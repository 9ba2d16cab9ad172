namespace EdgeFeedback.Manager;

/// <summary>
/// Replays one story of what the node did, and keeps the debts that follow from it: one for each band's interference,
/// and last one for power. A debt is what was spent beyond the limit, in blocks at that limit. Time is counted in blocks.
/// </summary>
internal sealed class Account(BlockHistory history, double[] safeMw, double powerLimitMw, double creditBlocks)
{
    private readonly double[] _debts = new double[safeMw.Length + 1];
    private readonly double[] _inForceMw = new double[safeMw.Length];
    private readonly double _powerSharePerMw = 1 / (powerLimitMw * safeMw.Length);
    private double _settledTo;
    private double _expiry;

    public ReadOnlySpan<double> Debts => _debts;

    public void CopyTo(Account other)
    {
        _debts.CopyTo(other._debts, 0);
        _inForceMw.CopyTo(other._inForceMw, 0);
        (other._settledTo, other._expiry) = (_settledTo, _expiry);
    }

    /// <summary>A vector came into force at <paramref name="time"/>.</summary>
    public void Apply(ReadOnlySpan<double> powerMw, double time, double holdBlocks)
    {
        AdvanceTo(time);
        powerMw.CopyTo(_inForceMw);
        _expiry = _settledTo + holdBlocks;
    }

    /// <summary>Charges whatever was in force until <paramref name="time"/>, against the gains that it met.</summary>
    public void AdvanceTo(double time)
    {
        while (_settledTo < time)
        {
            long block = (long)_settledTo;
            bool held = _settledTo < _expiry;
            double end = double.MinNative(double.MinNative(time, block + 1), held ? _expiry : time);
            Charge(block, held ? _inForceMw : safeMw, end - _settledTo);
            _settledTo = end;
        }
    }

    private void Charge(long block, ReadOnlySpan<double> powerMw, double blocks)
    {
        // Blocks without gains earn no credit, or every outage would end in a burst.
        bool blind = history[block].Blind;
        ReadOnlySpan<double> exposure = history.Exposure(block);
        double[] debts = _debts;
        double totalMw = 0;
        for (int band = 0; band < powerMw.Length; band++)
        {
            totalMw += powerMw[band];
            Spend(ref debts[band], blocks * ((exposure[band] * powerMw[band]) - 1), blind);
        }

        Spend(ref debts[^1], blocks * ((totalMw * _powerSharePerMw) - 1), blind);
    }

    private void Spend(ref double debt, double excess, bool blind) =>
        debt = double.MaxNative(debt + excess, blind ? debt : -creditBlocks);
}
