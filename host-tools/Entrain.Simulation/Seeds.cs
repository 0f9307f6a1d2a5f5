namespace Entrain.Simulation;

/// <summary>What a random stream is for. Each has its own, so that adding a fault does not change the noise.</summary>
internal enum RandomStream
{
    Link,
    Clock,
    Noise,
    Stall,
}

internal static class Seeds
{
    /// <summary>The same stream on every machine for the same seed, purpose and node.</summary>
    public static Random For(long seed, RandomStream purpose, int node)
    {
        // SplitMix64's finaliser, since neighbouring seeds give System.Random related streams.
        ulong mixed = unchecked(((ulong)seed * 0x9E3779B97F4A7C15) + ((ulong)purpose << 56) + (ulong)node);
        mixed = unchecked((mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9);
        mixed = unchecked((mixed ^ (mixed >> 27)) * 0x94D049BB133111EB);
        return new Random((int)((mixed ^ (mixed >> 31)) >> 33));
    }
}
