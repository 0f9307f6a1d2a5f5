using System.Text.RegularExpressions;
using Entrain.Tests.Support;
using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Entrain.Tests;

/// <summary>The parts use each other in one direction.</summary>
public partial class ArchitectureTests
{
    /// <summary>Each may use only those before it. The first five are the folders of shared/.</summary>
    private static readonly string[] Parts =
    [
        "Control",
        "Rig",
        "Protocol",
        "Node",
        "Bench",
        "Testbeds",
        "Design",
        "Leader",
        "Simulation",
        "Reporting",
        "Identification",
        "Lab",
        "Cli",
    ];

    private static readonly string[] Assemblies =
    [
        "Entrain.Shared",
        .. Parts[5..^1].Select(part => $"Entrain.{part}"),
        "entrain",
    ];

    private static readonly Lazy<Use[]> Uses = new(() =>
        [.. CompiledUses().Concat(Usings()).Where(use => use.From != use.To).DistinctBy(use => (use.From, use.To))]
    );

    [Fact]
    public void A_part_uses_only_the_parts_before_it()
    {
        Assert.Equal(
            Parts.Order(),
            Uses.Value.SelectMany(use => new[] { use.From, use.To }).Select(PartOf).Distinct().Order()
        );
        Assert.Empty(Uses.Value.Where(use => Rank(use.To) > Rank(use.From)).Select(use => use.Where));

        static int Rank(string space) => Array.IndexOf(Parts, PartOf(space));
    }

    [Fact]
    public void No_two_namespaces_use_each_other()
    {
        string[] inCycles = [.. InCycles(Uses.Value).Select(use => use.Where)];
        Assert.True(inCycles.Length == 0, string.Join('\n', inCycles));
    }

    [Fact]
    public void A_cycle_is_found_by_way_of_a_third_namespace()
    {
        Use[] uses = [new("a", "b", "1"), new("b", "c", "2"), new("c", "a", "3"), new("c", "d", "4")];
        Assert.Equal(["1", "2", "3"], InCycles(uses).Select(use => use.Where));
    }

    [Fact]
    public void A_namespace_is_named_after_its_folder()
    {
        Assert.All(Sources(), file =>
        {
            string[] folders = Path.GetRelativePath(Repo.Root, Path.GetDirectoryName(file)!).Split('/', '\\');
            string named = string.Join('.', folders[0] == "shared" ? ["Entrain", .. folders[1..]] : folders[1..]);
            Assert.Equal(named, Declaration().Match(File.ReadAllText(file)).Groups[1].Value);
        });
    }

    [Fact]
    public void No_type_is_public() => Assert.DoesNotContain(Types(), type => type.IsPublic);

    private static string PartOf(string space) => space.Split('.')[1];

    private static IEnumerable<Use> InCycles(Use[] uses)
    {
        ILookup<string, string> used = uses.ToLookup(use => use.From, use => use.To);
        bool Reaches(string from, string goal, HashSet<string> seen) =>
            from == goal || (seen.Add(from) && used[from].Any(next => Reaches(next, goal, seen)));
        return uses.Where(use => Reaches(use.To, use.From, []));
    }

    /// <summary>A parent namespace needs no using directive, so its uses show only in the compiled code.</summary>
    private static IEnumerable<Use> CompiledUses() =>
        Types()
            .SelectMany(type => Mentioned(type).SelectMany(WithArguments), (type, other) => (type, other))
            .Select(pair => new Use(SpaceOf(pair.type), SpaceOf(pair.other), $"{pair.type} uses {pair.other}"))
            .Where(use => IsOurs(use.From) && IsOurs(use.To));

    /// <summary>A constant is compiled into its user, so its uses show only in the source.</summary>
    private static IEnumerable<Use> Usings() =>
        Sources()
            .SelectMany(file =>
            {
                string text = File.ReadAllText(file);
                string space = Declaration().Match(text).Groups[1].Value;
                return Using().Matches(text).Select(line => new Use(space, line.Groups[1].Value, $"{file}: {line}"));
            });

    private static IEnumerable<string> Sources() =>
        Assemblies
            .Select(name => name == "entrain" ? "Entrain.Cli" : name)
            .Select(name => name == "Entrain.Shared" ? Repo.PathOf("shared") : Repo.PathOf("host-tools", name))
            .SelectMany(folder => Directory.EnumerateFiles(folder, "*.cs", SearchOption.AllDirectories))
            .Where(file => !Path.GetRelativePath(Repo.Root, file).Split('/', '\\').Intersect(["bin", "obj"]).Any());

    private static IEnumerable<TypeDefinition> Types() =>
        Assemblies
            .Select(name => File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, name + ".dll")))
            .SelectMany(bytes => ModuleDefinition.ReadModule(new MemoryStream(bytes)).GetTypes());

    private static IEnumerable<TypeReference?> Mentioned(TypeDefinition type) =>
        [
            type.BaseType,
            .. type.Interfaces.Select(each => each.InterfaceType),
            .. type.Fields.Select(field => field.FieldType),
            .. type.Methods.Select(method => method.ReturnType),
            .. type.Methods.SelectMany(method => method.Parameters).Select(parameter => parameter.ParameterType),
            .. type
                .Methods.Where(method => method.HasBody)
                .SelectMany(method => method.Body.Instructions)
                .Select(Operand),
        ];

    private static TypeReference? Operand(Instruction instruction) =>
        instruction.Operand as TypeReference ?? (instruction.Operand as MemberReference)?.DeclaringType;

    private static IEnumerable<TypeReference> WithArguments(TypeReference? type) =>
        type switch
        {
            null or GenericParameter => [],
            GenericInstanceType generic => [generic.ElementType, .. generic.GenericArguments.SelectMany(WithArguments)],
            TypeSpecification array => WithArguments(array.ElementType),
            _ => [type],
        };

    private static string SpaceOf(TypeReference type) => type.IsNested ? SpaceOf(type.DeclaringType) : type.Namespace;

    private static bool IsOurs(string space) => space.StartsWith("Entrain.", StringComparison.Ordinal);

    [GeneratedRegex(@"^namespace ([\w.]+)", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"^using (Entrain\.[\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Using();

    private sealed record Use(string From, string To, string Where);
}
