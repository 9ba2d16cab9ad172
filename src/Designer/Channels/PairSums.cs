namespace EdgeFeedback.Designer;

/// <summary>
/// Means for two neighbouring levels a &lt; b. The first group is over the event that b beats a. The edge group is over that
/// event's boundary, per unit of price; there, "low" and "high" are the slope of the rate at a and at b, less the price.
/// </summary>
internal struct PairSums
{
    public double Chance;
    public double G0;

    /// <summary>The rate at b less that at a.</summary>
    public double Rate;

    /// <summary>The slope of the rate at a.</summary>
    public double LowSlope;
    public double HighSlope;

    /// <summary>The square of that slope, which is how fast it falls.</summary>
    public double LowCurvature;
    public double HighCurvature;

    public double Edge;
    public double EdgeG0;
    public double EdgeG0G0;
    public double EdgeLow;
    public double EdgeHigh;
    public double EdgeLowG0;
    public double EdgeHighG0;
    public double EdgeLowLow;
    public double EdgeLowHigh;
    public double EdgeHighHigh;

    /// <summary>The mean price, λ + μ·g0, over the event.</summary>
    public readonly double Price(double lambda, double mu) => (lambda * Chance) + (mu * G0);
}
