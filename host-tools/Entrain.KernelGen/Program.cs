namespace Entrain.KernelGen;

internal static class Program
{
    /// <summary>The generated files of shared/Control, by their paths in it.</summary>
    public static IReadOnlyDictionary<string, string> Files =>
        new Dictionary<string, string>
        {
            ["Kernels/SisoKernel.g.cs"] = KernelSource.Siso(),
            ["Kernels/TwoInputKernel.g.cs"] = KernelSource.TwoInput(),
            ["Unrolled.g.cs"] = DotSource.Write(),
        };

    private static int Main(string[] args)
    {
        if (args.Length != 1 || !Directory.Exists(args[0]))
        {
            Console.Error.WriteLine("usage: dotnet run --project host-tools/Entrain.KernelGen -- shared/Control");
            return 2;
        }

        foreach ((string name, string text) in Files)
        {
            File.WriteAllText(Path.Combine(args[0], name), text);
        }

        return 0;
    }
}
