namespace EdgeFeedback.Runtime;

/// <summary>A band as its spec describes it, before any device is opened.</summary>
internal sealed record BandPlan(string PartName, PartPlan Part, Lazy<IOutputLine>? Mute, bool HighMutes)
{
    public PowerLadder Ladder => Part.Ladder;

    public bool CanMute => Mute is not null || Ladder.ReachesZero;
}

/// <summary>One band's part and mute line, switched in an order that never passes through more power.</summary>
internal sealed class Band(BandPlan plan, IPowerPart part)
{
    private readonly PowerLadder _ladder = plan.Ladder;
    private readonly IOutputLine? _mute = plan.Mute?.Value;
    private readonly bool _highMutes = plan.HighMutes;
    private bool _sounding;

    /// <summary>The power last asked for, whether or not the part took it.</summary>
    public float AskedMw { get; private set; }

    /// <summary>Sets the highest power that is not above <paramref name="powerMw"/>, or the least there is.</summary>
    public void Set(float powerMw)
    {
        AskedMw = powerMw;
        if (_ladder.TryFind(powerMw, out int code))
        {
            Sound(code);
        }
        else
        {
            Quieten();
        }
    }

    private void Sound(int code)
    {
        try
        {
            part.Write(code);
        }
        catch
        {
            // Nobody knows what the part holds now.
            _sounding = false;
            _mute?.Write(_highMutes);
            throw;
        }

        if (!_sounding)
        {
            _mute?.Write(!_highMutes);
            _sounding = true;
        }
    }

    // The part goes to its minimum as well: a switch leaks, and its line may float once the node has gone.
    private void Quieten()
    {
        _sounding = false;
        try
        {
            _mute?.Write(_highMutes);
        }
        finally
        {
            part.Write(_ladder.MinimumCode);
        }
    }
}
