using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>One part per band, as a single output. Closing it leaves the last vector in force.</summary>
internal sealed class BandOutputs : IPowerOutput, IDisposable
{
    private readonly BandPlan[] _plans;
    private readonly Band?[] _bands;
    private readonly bool[] _rising;
    private readonly Wiring _wiring;

    private BandOutputs(BandPlan[] plans, Wiring wiring)
    {
        _plans = plans;
        _bands = new Band?[plans.Length];
        _rising = new bool[plans.Length];
        _wiring = wiring;
    }

    /// <summary>Even when a band cannot be opened, every other band is left at its least power.</summary>
    public static BandOutputs Open(BandPlan[] plans, Wiring wiring)
    {
        var outputs = new BandOutputs(plans, wiring);
        Exception? failure = null;

        // Every mute and latch line is held before the first bit moves: a latch left high would follow its neighbour's data.
        outputs.OnEveryBand(ref failure, band => _ = plans[band].Mute?.Value);
        outputs.OnEveryBand(ref failure, band => outputs.OpenBand(band));
        outputs.OnEveryBand(ref failure, band => outputs._bands[band]?.Set(0));
        if (failure is not null)
        {
            outputs.Dispose();
            throw failure;
        }

        return outputs;
    }

    public void Apply(in PowerVector vector)
    {
        ReadOnlySpan<float> powerMw = vector.PowerMw;
        if (powerMw.Length != _bands.Length)
        {
            ApplyMinimum();
            throw new IOException($"A vector of {powerMw.Length} bands reached an output of {_bands.Length}.");
        }

        // Falling bands go first: the time that a band waits for the bus is spent at its old power.
        Exception? failure = null;
        for (int band = 0; band < _bands.Length; band++)
        {
            _rising[band] = powerMw[band] >= _bands[band]!.AskedMw;
            if (!_rising[band])
            {
                Set(band, powerMw[band], ref failure);
            }
        }

        for (int band = 0; band < _bands.Length; band++)
        {
            if (_rising[band])
            {
                Set(band, powerMw[band], ref failure);
            }
        }

        ThrowIfAny(failure);
    }

    public void ApplyMinimum()
    {
        Exception? failure = null;
        for (int band = 0; band < _bands.Length; band++)
        {
            Set(band, 0, ref failure);
        }

        ThrowIfAny(failure);
    }

    public void Check(Codebook codebook) => CodebookFit.Check(codebook, _plans);

    public void Dispose() => _wiring.Dispose();

    private static void ThrowIfAny(Exception? failure)
    {
        if (failure is not null)
        {
            throw failure;
        }
    }

    // A mute line that cannot be had has been reported already, and its part can still be turned down.
    private void OpenBand(int band)
    {
        BandPlan plan = _plans[band];
        _bands[band] = new Band(plan.Mute is { IsValueCreated: false } ? plan with { Mute = null } : plan, plan.Part.Open());
    }

    private void Set(int band, float powerMw, ref Exception? failure)
    {
        try
        {
            _bands[band]!.Set(powerMw);
        }
        catch (Exception error)
        {
            failure ??= Blame(band, error);
        }
    }

    private void OnEveryBand(ref Exception? failure, Action<int> step)
    {
        for (int band = 0; band < _bands.Length; band++)
        {
            try
            {
                step(band);
            }
            catch (Exception error)
            {
                failure ??= Blame(band, error);
            }
        }
    }

    private Exception Blame(int band, Exception error)
    {
        string message = $"Band {band} ({_plans[band].PartName}): {error.Message}";
        return error is BadInputException ? new BadInputException(message, error) : new IOException(message, error);
    }
}
