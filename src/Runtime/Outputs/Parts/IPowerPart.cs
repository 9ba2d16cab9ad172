namespace EdgeFeedback.Runtime;

/// <summary>The control of one band's power, in the codes of its <see cref="ControlScale"/>.</summary>
internal interface IPowerPart
{
    /// <summary>
    /// Goes to <paramref name="code"/> through no state that gives more power than both the old code and the new.
    /// </summary>
    void Write(int code);
}

/// <summary>A part's settings, and the way to open it. Opening may lower the power, and never raises it.</summary>
internal sealed record PartPlan(ControlScale Scale, Func<IPowerPart> Open);
