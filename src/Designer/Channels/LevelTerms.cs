namespace EdgeFeedback.Designer;

/// <summary>The Lagrangian of a set of levels, to second order in each of them.</summary>
internal sealed class LevelTerms(int count)
{
    public Demand Demand { get; set; } = null!;

    public double[] Gradient { get; } = new double[count];

    /// <summary>
    /// How fast the gradient falls while the regions stay as they are. It is 0 for a level that is never chosen.
    /// </summary>
    public double[] Curvature { get; } = new double[count];

    /// <summary>What the moving edges of the regions add to the Hessian's diagonal; 0 on a trace.</summary>
    public double[] Edge { get; } = new double[count];

    /// <summary>The Hessian's entry for each level and the next; 0 on a trace.</summary>
    public double[] Coupling { get; } = new double[count];

    /// <summary>How fast the power rises with each level, which is also how fast its gradient falls with λ.</summary>
    public double[] PowerByLevel { get; } = new double[count];

    /// <summary>The same for interference and μ.</summary>
    public double[] InterferenceByLevel { get; } = new double[count];
}
