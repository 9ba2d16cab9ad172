namespace EdgeFeedback.Manager;

/// <summary>
/// One multiplier under proportional and integral control of its limit's debt. The control acts on ln(price + pedestal):
/// steps are then relative, whatever the units, and yet a price can leave 0 and return to it.
/// </summary>
internal struct Price(double designed, double pedestal)
{
    // A full debt multiplies the price by e². The integral gain damps the loop about critically.
    private const double Proportional = 2;
    private const double Integral = 2;
    private const double RefusalStep = 0.02;
    private const double HighestShift = 200;

    private readonly double _scale = designed + pedestal;
    private readonly double _shiftAtZero = Math.Log(pedestal / (designed + pedestal));
    private double _shift;

    /// <summary>
    /// The price for a debt, after <paramref name="elapsed"/> more time with it. Both are in units of the credit.
    /// </summary>
    public double Update(double debt, double elapsed)
    {
        // Past a full debt the guard is in charge, and more price would only have to be unwound later.
        if (debt < 1)
        {
            _shift = Math.Clamp(_shift + (Integral * debt * elapsed), _shiftAtZero, HighestShift);
        }

        return Math.Max(0, (_scale * Math.Exp(_shift + (Proportional * Math.Min(debt, 1)))) - pedestal);
    }

    /// <summary>The guard refused a level. That adds no debt, so the price must learn of it this way.</summary>
    public void Refuse() => _shift = Math.Min(_shift + RefusalStep, HighestShift);
}
