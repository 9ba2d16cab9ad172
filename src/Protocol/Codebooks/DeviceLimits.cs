namespace EdgeFeedback.Protocol;

/// <summary>The powers that the transmitter can produce in each band. By default it can produce any.</summary>
public sealed record DeviceLimits
{
    /// <summary>The highest power, or null for no ceiling.</summary>
    public double? PeakDbm { get; init; }

    /// <summary>The spacing of the powers, counted down from the peak, or null for a continuous control.</summary>
    public double? StepDb { get; init; }

    /// <summary>How far below the peak the lowest non-zero power lies, or null for no floor.</summary>
    public double? RangeDb { get; init; }

    /// <summary>Whether the transmitter can also send nothing at all.</summary>
    public bool CanMute { get; init; } = true;
}
