using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>The HMC425A step attenuator on six GPIO lines, the 0.5 dB line first. A low line switches its section in.</summary>
internal sealed class Hmc425a(IOutputLine[] lines) : IPowerPart
{
    public const int Sections = 6;
    public const int AllSections = (1 << Sections) - 1;

    // The sections known to be in, and those known to be out. A line whose write failed is in neither.
    private int _in = AllSections;
    private int _out;

    public static ControlScale Scale => ControlScale.Attenuator(0.5, Sections);

    public static PartPlan Plan(OutputSpec spec, Wiring wiring)
    {
        if (spec.Target.Length > 0)
        {
            spec.GpioChip = spec.Target;
        }

        if (spec.Text("lines")?.Split(',') is not { Length: Sections } numbers)
        {
            throw new BadInputException(
                "lines must list six GPIO lines, from the 0.5 dB pin to the 16 dB pin, as in lines=5,6,13,16,19,26.");
        }

        Lazy<IOutputLine>[] lines = Array.ConvertAll(numbers, number =>
            wiring.Line(spec.GpioChip, (int)Numbers.ParseInteger(number, "lines", 0, Wiring.HighestLine), startHigh: false));
        return new PartPlan(Scale, () => new Hmc425a(Array.ConvertAll(lines, line => line.Value)));
    }

    // The lines change one by one, so every section goes in before any comes out.
    public void Write(int code)
    {
        SwitchIn(code & ~_in);
        for (int section = Sections - 1; section >= 0; section--)
        {
            int bit = 1 << section;
            if (((code | _out) & bit) == 0)
            {
                _in &= ~bit;
                lines[section].Write(high: true);
                _out |= bit;
            }
        }
    }

    // The largest first, and a failing line does not keep the others out.
    private void SwitchIn(int sections)
    {
        IOException? failure = null;
        for (int section = Sections - 1; section >= 0; section--)
        {
            int bit = 1 << section;
            try
            {
                if ((sections & bit) != 0)
                {
                    _out &= ~bit;
                    lines[section].Write(high: false);
                    _in |= bit;
                }
            }
            catch (IOException error)
            {
                failure ??= error;
            }
        }

        if (failure is not null)
        {
            throw failure;
        }
    }
}
