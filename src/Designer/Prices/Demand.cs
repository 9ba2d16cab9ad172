namespace EdgeFeedback.Designer;

/// <summary>What one band gives and takes at a pair of prices.</summary>
/// <param name="Levels">The ascending levels in use; empty for full CSI.</param>
/// <param name="Lambda">The price of power.</param>
/// <param name="Mu">The price of interference.</param>
/// <param name="Rate">The mean rate in nats.</param>
/// <param name="Power">The mean level.</param>
/// <param name="Interference">The mean of g0 times the level.</param>
internal sealed record Demand(double[] Levels, double Lambda, double Mu, double Rate, double Power, double Interference)
{
    /// <summary>How fast power falls with λ. The three slopes are NaN where the demand moves in jumps.</summary>
    public double PowerByLambda { get; init; } = double.NaN;

    /// <summary>How fast power falls with μ, which is also how fast interference falls with λ.</summary>
    public double PowerByMu { get; init; } = double.NaN;

    /// <summary>How fast interference falls with μ.</summary>
    public double InterferenceByMu { get; init; } = double.NaN;

    /// <summary>The Lagrangian: the rate less what it costs.</summary>
    public double Value => Rate - (Lambda * Power) - (Mu * Interference);

    /// <summary>The demand when power costs nothing and has no ceiling.</summary>
    public static Demand Unbounded(double mu) =>
        new([], 0, mu, double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity);
}
