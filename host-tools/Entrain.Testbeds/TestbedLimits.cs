namespace Entrain.Testbeds;

/// <summary>The largest testbed that is accepted.</summary>
internal static class TestbedLimits
{
    public const int States = 12;
    public const int Inputs = 4;
    public const int Outputs = 4;
    public const int Tones = 4;
    public const int ExosystemStates = 12;
    public const int Agents = 10_000;
    public const int Events = 10_000;
    public const int Edges = 1_000_000;
    public const int FileBytes = 16 << 20;

    /// <summary>Boards hold a timeout as 32 bits of microseconds, which end at 2147 s.</summary>
    public const double TimeoutS = 2000;
}
