using CsCheck;

namespace EdgeFeedback.Testing;

/// <summary>The same generated cases in every run. CsCheck's own seed fixes only the first.</summary>
internal static class Cases
{
    public static IEnumerable<T> Of<T>(Gen<T> generator, int count, uint seed = 1)
    {
        var random = new PCG(1, seed);
        return Enumerable.Range(0, count).Select(at => generator.Generate(random, null, out _));
    }
}
