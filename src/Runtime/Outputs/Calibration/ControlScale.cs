namespace EdgeFeedback.Runtime;

/// <summary>What a part's codes control, and so what the first column of its calibration table holds.</summary>
internal enum Control
{
    AttenuationDb,
    GainDb,
    Volts,
}

/// <summary>A part's settings: code n stands for <c>First + n·Step</c>. Attenuation and gain give their most power at code 0.</summary>
internal sealed record ControlScale(Control Control, double First, double Step, int Count)
{
    public double Last => SettingOf(Count - 1);

    public static ControlScale Attenuator(double stepDb, int bits) => new(Control.AttenuationDb, 0, stepDb, 1 << bits);

    public double SettingOf(int code) => First + (code * Step);
}
