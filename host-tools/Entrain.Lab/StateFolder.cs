namespace Entrain.Lab;

/// <summary>Where the tool keeps what outlasts one command. All of it can be deleted while none runs.</summary>
internal static class StateFolder
{
    public const string Variable = "ENTRAIN_STATE_DIR";

    public static string PathOf(string name) =>
        Path.Combine(
            Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } chosen
                ? chosen
                : Path.Combine(
                    Environment.GetFolderPath(
                        Environment.SpecialFolder.LocalApplicationData,
                        Environment.SpecialFolderOption.DoNotVerify
                    ),
                    "entrain"
                ),
            name
        );
}
