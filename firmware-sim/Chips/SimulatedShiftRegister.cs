namespace EdgeFeedback.FirmwareSim;

/// <summary>A row of flip-flops that takes in the data line at each rising clock edge.</summary>
internal sealed class SimulatedShiftRegister
{
    private ulong _stages;

    public SimulatedShiftRegister(SimulatedSpiBus bus) => bus.Clock.Changed += () =>
    {
        if (bus.Clock.High)
        {
            _stages = (_stages * 2) + (bus.Data.High ? 1u : 0u);
            Shifted?.Invoke();
        }
    };

    public event Action? Shifted;

    /// <summary>The bit that came in <paramref name="age"/> clock edges before the newest.</summary>
    public bool this[int age] => ((_stages >> age) & 1) == 1;

    /// <summary>
    /// The sum of the weights whose stages are set, the first weight belonging to the stage at <paramref name="firstAge"/>.
    /// </summary>
    public double Sum(int firstAge, ReadOnlySpan<double> weights)
    {
        double sum = 0;
        for (int stage = 0; stage < weights.Length; stage++)
        {
            sum += this[firstAge + stage] ? weights[stage] : 0;
        }

        return sum;
    }
}
