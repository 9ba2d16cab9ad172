namespace EdgeFeedback.FirmwareSim;

/// <summary>One block's channel, a value per band. The emulator refills the same object for every block.</summary>
internal sealed class Gains(int bands)
{
    /// <summary>The linear power gains to the primary receiver.</summary>
    public double[] G0 { get; } = new double[bands];

    /// <summary>The linear power gains to the secondary receiver.</summary>
    public double[] G1 { get; } = new double[bands];

    /// <summary>The primary transmitter's power at the secondary receiver.</summary>
    public double[] PrimaryMw { get; } = new double[bands];
}
