namespace Entrain.Cli.Commands;

internal static class ExitCode
{
    public const int Success = 0;

    /// <summary>The input was refused or the experiment failed.</summary>
    public const int Failed = 1;

    public const int Usage = 2;
}
