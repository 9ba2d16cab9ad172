namespace EdgeFeedback.FirmwareSim;

/// <summary>One band's signal path: a chip that sets the power, and perhaps a mute switch after it.</summary>
internal abstract class SimulatedTransmitter
{
    private double _unmutedMw;
    private SimulatedWire? _mute;

    public double EmittedMw => _mute is { High: true } ? 0 : _unmutedMw;

    /// <summary>The most that was emitted, however briefly, since <see cref="ResetPeak"/>.</summary>
    public double PeakMw { get; private set; }

    public void ResetPeak() => PeakMw = EmittedMw;

    /// <summary>The switch mutes while <paramref name="control"/> is high.</summary>
    public void AddMuteSwitch(SimulatedWire control)
    {
        _mute = control;
        control.Changed += NotePeak;
    }

    protected void Emit(double dbm)
    {
        _unmutedMw = Math.Pow(10, dbm / 10);
        NotePeak();
    }

    private void NotePeak() => PeakMw = Math.Max(PeakMw, EmittedMw);
}
