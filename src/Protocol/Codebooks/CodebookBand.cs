using System.Collections.Immutable;

namespace EdgeFeedback.Protocol;

/// <summary>One band of a codebook.</summary>
/// <param name="LevelsMw">The powers, in index order. In a joint codebook, entry j of every band makes vector j.</param>
/// <param name="Mu">The price of interference in the selection rule, in nats per mW.</param>
public sealed record CodebookBand(ImmutableArray<float> LevelsMw, double Mu);
