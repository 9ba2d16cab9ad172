using System.Globalization;

namespace EdgeFeedback.Protocol;

/// <summary>A family of fading distributions.</summary>
public enum FadingKind
{
    /// <summary>An exponential power gain.</summary>
    Rayleigh,

    /// <summary>A line of sight with K times the scattered power.</summary>
    Rician,

    /// <summary>A gamma-distributed power gain of shape m.</summary>
    Nakagami,

    /// <summary>A power gain that is normal in dB.</summary>
    LogNormal,
}

/// <summary>The distribution of a power gain about its linear mean. The default value is Rayleigh fading.</summary>
public readonly record struct Fading
{
    private Fading(FadingKind kind, double shape, double lowest, double highest, string name)
    {
        if (!(shape >= lowest && shape <= highest))
        {
            throw new BadInputException(FormattableString.Invariant($"{name} must be from {lowest} to {highest}, not {shape}."));
        }

        Kind = kind;
        Shape = shape;
    }

    /// <summary>Rayleigh fading.</summary>
    public static Fading Rayleigh => default;

    /// <summary>The family.</summary>
    public FadingKind Kind { get; }

    /// <summary>Rician K (linear), Nakagami m, or the log-normal standard deviation in dB; 0 for Rayleigh fading.</summary>
    public double Shape { get; }

    /// <summary>Rician fading with a linear K factor from 0 to 100.</summary>
    public static Fading Rician(double k) => new(FadingKind.Rician, k, 0, 100, "The Rician K factor (linear, not dB)");

    /// <summary>Nakagami fading with m from 0.5 to 50.</summary>
    public static Fading Nakagami(double m) => new(FadingKind.Nakagami, m, 0.5, 50, "The Nakagami m");

    /// <summary>Log-normal fading with a standard deviation from 0.5 to 16 dB.</summary>
    public static Fading LogNormal(double sigmaDb) => new(FadingKind.LogNormal, sigmaDb, 0.5, 16, "The log-normal sigma in dB");

    /// <summary>Reads <c>rayleigh</c>, <c>rician:K</c>, <c>nakagami:M</c> or <c>lognormal:SIGMA_DB</c>.</summary>
    /// <exception cref="BadInputException">The text is none of these.</exception>
    public static Fading Parse(string text)
    {
        string[] parts = text.ToLowerInvariant().Split(':', StringSplitOptions.TrimEntries);
        double shape = 0;
        bool hasShape = parts.Length == 2
            && double.TryParse(parts[1], NumberStyles.Float, CultureInfo.InvariantCulture, out shape);
        return parts[0] switch
        {
            "rayleigh" when parts.Length == 1 => Rayleigh,
            "rician" when hasShape => Rician(shape),
            "nakagami" when hasShape => Nakagami(shape),
            "lognormal" when hasShape => LogNormal(shape),
            _ => throw new BadInputException(
                $"'{text}' is not a fading model. Use rayleigh, rician:K, nakagami:M or lognormal:SIGMA_DB."),
        };
    }

    /// <summary>The form that <see cref="Parse"/> reads.</summary>
    public override string ToString() => Kind == FadingKind.Rayleigh
        ? "rayleigh"
        : string.Create(CultureInfo.InvariantCulture, $"{Kind.ToString().ToLowerInvariant()}:{Shape}");
}
