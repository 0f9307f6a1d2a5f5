using Entrain.Lab.NanoClr;
using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Entrain.Tests.Firmware;

/// <summary>
/// nanoCLR runs all static constructors at start-up, in the image's order, whatever depends on what. So a library may
/// stand before one that it uses only if its constructors touch no field that the other's have yet to set.
/// </summary>
internal static class EarlyConstructors
{
    /// <param name="libraries">In the order of loading.</param>
    public static string[] ReadsOfLaterStatics(string[] libraries)
    {
        using var listed = new ListedAssemblies(libraries);
        List<string> found = [];
        for (int at = 0; at < listed.All.Count; at++)
        {
            FieldDefinition[] setLater =
            [
                .. listed.All.Skip(at + 1).SelectMany(Constructors).SelectMany(each => Statics(each, Code.Stsfld)),
            ];
            found.AddRange(
                Reached(Constructors(listed.All[at]), listed.All[at])
                    .SelectMany(method => Statics(method, Code.Ldsfld, Code.Ldsflda, Code.Stsfld))
                    .Intersect(setLater)
                    .Select(field => $"{listed.All[at].Name.Name} uses {field.FullName}")
            );
        }

        return [.. found];
    }

    private static IEnumerable<MethodDefinition> Methods(AssemblyDefinition library) =>
        library.MainModule.GetTypes().SelectMany(type => type.Methods);

    private static IEnumerable<MethodDefinition> Constructors(AssemblyDefinition library) =>
        Methods(library).Where(method => method.IsConstructor && method.IsStatic);

    private static IEnumerable<FieldDefinition> Statics(MethodDefinition method, params Code[] uses) =>
        method
            .Body.Instructions.Where(each => uses.Contains(each.OpCode.Code))
            .Select(each => ((FieldReference)each.Operand).Resolve());

    /// <summary>A virtual call is taken to reach each of the library's own methods of that name too.</summary>
    private static HashSet<MethodDefinition> Reached(IEnumerable<MethodDefinition> roots, AssemblyDefinition library)
    {
        HashSet<MethodDefinition> reached = [];
        var waiting = new Stack<MethodDefinition>(roots);
        while (waiting.TryPop(out MethodDefinition? method))
        {
            IEnumerable<MethodDefinition> next =
                method.HasBody && reached.Add(method)
                    ? method
                        .Body.Instructions.Select(each => each.Operand)
                        .OfType<MethodReference>()
                        .Select(called => called.Resolve())
                    : [];
            foreach (MethodDefinition called in next)
            {
                waiting.Push(called);
                Methods(library)
                    .Where(own => called.IsVirtual && own.Name == called.Name)
                    .ToList()
                    .ForEach(waiting.Push);
            }
        }

        return reached;
    }
}
