using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>A loss of capacity that He and Dey quote in their text.</summary>
/// <param name="Case">What is compared with what.</param>
/// <param name="PowerDb">The power limit.</param>
/// <param name="Curve">The design that loses.</param>
/// <param name="Against">The design that it is measured against.</param>
/// <param name="PaperPercent">The loss that they give.</param>
internal sealed record PaperNumber(string Case, double PowerDb, PaperCurve Curve, PaperCurve Against, double PaperPercent)
{
    public static PaperNumber[] All() =>
    [
        Quantised(1, 21.23), Quantised(2, 6.21), Quantised(3, 1.62),
        Aqpa(2, 8.38), Aqpa(3, 3.12), Aqpa(4, 1.42),
        Noisy(2, 0.01, 4.769), Noisy(3, 0.01, 3.843), Noisy(2, 0.1, 18.783), Noisy(3, 0.1, 17.394),
    ];

    public double OurPercent(Func<PaperCurve, double, double> capacityNats) =>
        100 * (1 - (capacityNats(Curve, PowerDb) / capacityNats(Against, PowerDb)));

    private static PaperNumber Quantised(int bits, double percent) =>
        new("One band, GLA against full CSI", 10, new(PaperCurve.OneBandLow, bits), new(PaperCurve.OneBandLow), percent);

    private static PaperNumber Aqpa(int bits, double percent) =>
        new("Four bands, AQPA against GLA", 15, new(PaperCurve.FourBands, bits, DesignMethod.Aqpa),
            new(PaperCurve.FourBands, bits), percent);

    private static PaperNumber Noisy(int bits, double rate, double percent) => new(
        $"Four bands, error rate {Format.Exact(rate)} against none",
        10,
        new(PaperCurve.FourBands, bits, BitErrorRate: rate),
        new(PaperCurve.FourBands, bits),
        percent);
}
