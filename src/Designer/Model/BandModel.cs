namespace EdgeFeedback.Designer;

/// <summary>
/// One band in the designer's units. A level x gives the rate ln(1 + snr·x) and the interference g0·x, and g0 has mean 1.
/// The channel is either a pair of independent distributions or a pair of measured columns.
/// </summary>
internal sealed class BandModel
{
    public required int Bits { get; init; }

    public int LevelCount => 1 << Bits;

    /// <summary>The limit on E g0·x.</summary>
    public required double Limit { get; init; }

    /// <summary>The interference in mW that 1 stands for.</summary>
    public required double InterferenceUnitMw { get; init; }

    /// <summary>The mean of snr, taking the primary transmitter at its mean.</summary>
    public required double TypicalSnr { get; init; }

    /// <summary>The distribution of snr, the primary transmitter included; null on a trace.</summary>
    public GainDistribution? Snr { get; init; }

    /// <summary>The distribution of g0; null on a trace.</summary>
    public GainDistribution? G0 { get; init; }

    /// <summary>The snr of each row; null on a fading model.</summary>
    public double[]? SnrRows { get; init; }

    /// <summary>The g0 of each row; null on a fading model.</summary>
    public double[]? G0Rows { get; init; }
}
