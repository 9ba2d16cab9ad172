namespace EdgeFeedback.FirmwareSim;

/// <summary>A logic line. It starts low.</summary>
internal sealed class SimulatedWire
{
    public event Action? Changed;

    public bool High { get; private set; }

    public void Drive(bool high)
    {
        if (high != High)
        {
            High = high;
            Changed?.Invoke();
        }
    }
}
