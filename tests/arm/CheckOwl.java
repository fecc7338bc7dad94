import java.io.File;
import org.semanticweb.HermiT.Reasoner;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.model.OWLOntology;
import org.semanticweb.owlapi.profiles.OWL2DLProfile;
import org.semanticweb.owlapi.profiles.OWLProfileReport;

/** Asks the OWL API whether a file is in the OWL 2 DL profile, and HermiT whether it is consistent. */
public class CheckOwl {
    public static void main(String[] arguments) throws Exception {
        OWLOntology ontology =
            OWLManager.createOWLOntologyManager().loadOntologyFromOntologyDocument(new File(arguments[0]));
        OWLProfileReport report = new OWL2DLProfile().checkOntology(ontology);
        System.out.print("in OWL 2 DL: " + report.isInProfile());
        if (!report.isInProfile()) {
            System.out.println("\n" + report);
            return;
        }
        Reasoner reasoner = new Reasoner(ontology);
        System.out.print(", consistent: " + reasoner.isConsistent());
        if (reasoner.isConsistent()) {
            System.out.println(", unsatisfiable classes: " + reasoner.getUnsatisfiableClasses().getEntitiesMinusBottom().size());
        }
    }
}
